"""The Plan page, which shows a plan."""
