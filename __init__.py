"""Revisit Planner: picture an area fast with a drone fleet, then keep the picture fresh."""
