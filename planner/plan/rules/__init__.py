"""The rules of the validator. Each module has a ``check`` that yields violations."""
