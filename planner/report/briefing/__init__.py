"""The commander's briefing."""
