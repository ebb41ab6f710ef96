"""The shortest segment, for every method that searches over dates."""

import math

from cpreport.data.sample import Sample
from cpreport.support import checks


def min_size_in_rows(min_size: float, n: int, fewest: int, fewest_given: int | None = None) -> int:
    """Turn ``min_size`` into rows. Below one it is a share of n, and otherwise a count.

    A share is raised to ``fewest`` rows. A count below ``fewest_given``, which is the same unless
    it is stated, is refused.
    """
    if checks.number("min_size", min_size, 0) < 1:
        share = checks.number("min_size", min_size, 0, 0.5)
        return max(math.floor(share * n + 1e-9), fewest)
    rows = int(min_size) if min_size == int(min_size) else min_size
    return checks.whole("min_size", rows, fewest_given or fewest, n // 2)


def shortest_segment(sample: Sample, min_size: float) -> int:
    """Give the rows of the shortest segment, where each segment is fitted alone."""
    n, p = sample.design.shape
    sample.require_rows(2 * (p + 1) + 1, "A regression with a break")
    return min_size_in_rows(min_size, n, fewest=p + 1)
