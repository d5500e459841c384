"""From routed trips to timed waypoints that keep apart."""
