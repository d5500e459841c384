"""Keeps drones apart by space: a pad, a sector and a way between them for each."""
