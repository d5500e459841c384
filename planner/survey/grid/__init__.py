"""Where pictures are taken."""
