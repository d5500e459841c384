"""Places on Earth: the local projection, geometry helpers and elevation models."""
