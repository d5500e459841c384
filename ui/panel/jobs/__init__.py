"""What the buttons do: each asks its questions, runs an algorithm and shows the result."""
