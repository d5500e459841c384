"""What the photos that came back really show: where, when, and how that compares with the plan."""
