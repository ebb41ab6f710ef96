"""Mohr and Neumeyer's marked CUSUM test."""
