"""The ground and the air: projection, picture grid, paths round obstacles, terrain."""
