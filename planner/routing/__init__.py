"""Arrays in, visit orders out. Knows no geometry."""
