"""Evidence from other people's R code, run live."""
