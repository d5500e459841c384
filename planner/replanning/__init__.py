"""Carrying on from a plan after a change."""
