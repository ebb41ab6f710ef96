"""Evidence from our own R version of each method."""
