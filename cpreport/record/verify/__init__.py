"""Checking a stored folder against a new run of its study."""
