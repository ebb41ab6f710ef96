"""Errors, option checks, files and threads: what every layer may use."""
