"""The papers' models, and size and power studies."""
