"""The plan file and the output layers."""
