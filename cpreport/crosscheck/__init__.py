"""The bridge to R, and comparisons made over it."""
