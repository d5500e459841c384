"""The release. ``metadata.txt`` and ``pyproject.toml`` repeat it."""

VERSION = "1.1.0"
