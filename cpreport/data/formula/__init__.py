"""A formula: its text, its terms, and the design matrix that they make."""
