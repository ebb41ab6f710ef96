"""When a regression changed, how often, and by how much."""
