"""The release. ``metadata.txt`` and ``pyproject.toml`` repeat it."""

VERSION = "1.0.0"
