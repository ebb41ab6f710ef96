"""A Sample in, Findings out."""
