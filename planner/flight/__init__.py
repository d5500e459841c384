"""The flight model: how long a path takes, and where the drone is at a time."""
