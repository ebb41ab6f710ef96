"""Ciuperca's sequential monitor of a quantile regression."""
