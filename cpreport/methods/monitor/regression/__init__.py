"""The detector for any regression: a likelihood ratio, mixed over dates, terms and noises."""
