"""Heights along a track over an elevation model."""
