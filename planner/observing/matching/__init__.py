"""Which sortie took each photo, and how wrong each camera's clock is."""
