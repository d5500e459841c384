"""Stage 1: routes that reach every point once, as early as can be."""
