"""Limit laws and their critical values."""
