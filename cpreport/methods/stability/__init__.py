"""Barbe and Bertail's test of global stability."""
