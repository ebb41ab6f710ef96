"""What the tests share: results, options, multipliers, and models as working regressions."""
