"""The free air among obstacles, and the shortest tracks through it."""
