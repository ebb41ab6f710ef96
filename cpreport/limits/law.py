"""What every limit law offers."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache


class Law(ABC):
    """The null distribution of a statistic that rejects when it is large. Laws are hashable."""

    #: The smallest tail probability that the law resolves. Past it, a p-value is a bound.
    reach: float = 1e-300

    @abstractmethod
    def tail(self, x: float) -> float:
        """P(X > x)."""

    def critical_value(self, level: float) -> float:
        """The x with P(X > x) = ``level``."""
        return _inverse(self, level)

    def standard_error(self, level: float) -> float | None:
        """Of a simulated critical value. None where it is computed."""
        return None

    def tail_error(self, tail: float) -> float | None:
        """The Monte Carlo error of a tail that is simulated on demand."""
        return None


@lru_cache(maxsize=256)
def _tail(law: Law, x: float) -> float:
    """Every level's search starts from the same points, and a tail may solve an equation."""
    return law.tail(x)


@lru_cache(maxsize=1024)
def _inverse(law: Law, level: float) -> float:
    from scipy.optimize import brentq

    def excess(x: float) -> float:
        """In logarithms, where a tail is nearly a parabola and the search is short."""
        return math.log(max(_tail(law, x), 1e-308) / level)

    low, high = 1.0, 2.0
    while excess(high) > 0:
        low, high = high, 2 * high
    while excess(low) < 0:
        low, high = low / 2, low
    return float(brentq(excess, low, high, xtol=1e-13))
