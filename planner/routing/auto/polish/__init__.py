"""Stage 3: simulated annealing of the whole mission on its true cost."""
