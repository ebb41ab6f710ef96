"""The time axis: finding it, reading its cells, and its spacing."""
