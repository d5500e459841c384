"""The Mission page, where a mission is set up."""
