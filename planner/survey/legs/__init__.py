"""Tracks and heights together: the legs between all places, and their times."""
