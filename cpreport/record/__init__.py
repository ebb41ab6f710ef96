"""Stored folders: writing them, their formats, and verifying them."""
