"""The mission panel. It gathers parameters and shows results; the algorithms do the planning."""
