"""Measures the planner against the paper, exact optima and other solvers."""
