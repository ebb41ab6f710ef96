"""R scripts and published figures."""
