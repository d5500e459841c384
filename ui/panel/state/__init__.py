"""What the panel keeps: its settings in the project, and its plans on disk."""
