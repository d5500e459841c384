"""Method auto: first coverage by ruin and recreate, revisits by dispatch, then annealing."""
