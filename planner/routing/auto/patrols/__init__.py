"""Where gaps count: a closed loop for each drone, shaped so that its swaps cost little."""
