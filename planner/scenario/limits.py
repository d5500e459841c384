"""Sizes beyond which a job is refused before any long work starts."""

MAX_POINTS = 20_000
MAX_DRONES = 200
MAX_BASES = 200
MAX_OBSTACLE_VERTICES = 500_000
MAX_MISSION_MIN = 72 * 60
MAX_VISITS = 1_000_000
