"""The decision: which tests count, the rule that joins them, and the dates that follow."""
