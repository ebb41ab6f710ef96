"""The largest excursion of Brownian bridges."""

import math
from dataclasses import dataclass

from cpreport.limits.law import Law


def tail_of_largest(tail: float, count: int) -> float:
    """1 − (1 − tail)^count, without losing a small tail."""
    return 1.0 if tail >= 1 else -math.expm1(count * math.log1p(-tail))


@dataclass(frozen=True)
class SupBridge(Law):
    """The largest of ``dimension`` independent sup|B(t)|. One gives Kolmogorov's law."""

    dimension: int = 1

    def tail(self, x: float) -> float:
        from scipy.special import kolmogorov

        return tail_of_largest(float(kolmogorov(x)), self.dimension)
