"""The formats that the planner reads itself, alike in every front end. None needs numpy."""
