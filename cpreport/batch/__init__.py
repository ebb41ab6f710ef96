"""Many series at once: screening them, their reports and their index."""
