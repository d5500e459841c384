"""The site: where pictures are taken, and the legs between those places."""
