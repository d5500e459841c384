"""Turns users' layers and tables into a checked Scenario."""
