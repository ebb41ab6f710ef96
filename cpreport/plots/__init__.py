"""Figures drawn from arrays and labels."""
