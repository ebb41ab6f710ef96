"""Any test's p-value under the noise of the sample at hand: ``noise="fitted"``."""
