"""Evidence from the papers' examples, critical values, and tables of size and power."""
