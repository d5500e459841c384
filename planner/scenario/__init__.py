"""Options, camera and fleet; turns users' layers into a checked Scenario."""
