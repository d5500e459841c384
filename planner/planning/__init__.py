"""From a scenario to a validated plan."""
