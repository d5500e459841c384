"""The Plan, its statistics and its batteries."""
