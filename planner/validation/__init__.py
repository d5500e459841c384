"""The validator and its rules. Each rule module has a ``check`` that yields violations."""
