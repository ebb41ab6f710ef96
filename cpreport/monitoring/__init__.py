"""The monitors that users hold, with their stored rows and their periodic review."""
