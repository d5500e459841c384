"""The checked Scenario, from which all planning starts."""
