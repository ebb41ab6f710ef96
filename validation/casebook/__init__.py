"""Evidence from real series that have a published answer."""
