"""Timed waypoints, statistics, the validator and the plan file."""
