"""The sentences of a verdict and of its advice. Each is made from data, and none is read back."""
