"""Mersheeva and Friedrich's routing method for continuous monitoring, as published."""

from .method import solve_paper

__all__ = ["solve_paper"]
