"""The shortest segment, for every method that searches over dates."""

import math

from cpreport.data.sample import Sample
from cpreport.support import checks


def shortest_segment(sample: Sample, min_size: float) -> int:
    """``min_size`` in rows: a share below one, else a count; and more than the regressors."""
    n, p = sample.design.shape
    sample.require_rows(2 * (p + 1) + 1, "A regression with a break")
    if checks.number("min_size", min_size, 0) < 1:
        return max(math.floor(checks.number("min_size", min_size, 0, 0.5) * n + 1e-9), p + 1)
    rows = int(min_size) if min_size == int(min_size) else min_size
    return checks.whole("min_size", rows, p + 1, n // 2)
