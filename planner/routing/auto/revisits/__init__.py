"""Stage 2: the rest of the mission, filled by simulating a dispatching rule."""
