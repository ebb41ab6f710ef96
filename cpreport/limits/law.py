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
    """Find the critical value by false position, as Anderson and Björck (1973) sped it up.

    The logarithm of a tail is nearly linear in x², so a few steps do. Importing SciPy's solvers
    would take a tenth of a small verdict's time.
    """

    def excess(square: float) -> float:
        return math.log(max(_tail(law, math.sqrt(square)), 1e-308) / level)

    other, latest = 1.0, 4.0
    while excess(latest) > 0:
        other, latest = latest, 4 * latest
    while excess(other) < 0:
        if other == 0:  # the tail is below the level everywhere
            return 0.0
        other, latest = other / 4, other
    at_other, at_latest = excess(other), excess(latest)
    while abs(at_latest) > 1e-12 and abs(latest - other) > 1e-13 * latest:
        new = latest - at_latest * (latest - other) / (at_latest - at_other)
        if excess(new) * at_latest < 0:
            other, at_other = latest, at_latest
        else:  # the other end would never move
            gained = 1 - excess(new) / at_latest
            at_other *= gained if gained > 0 else 0.5
        latest, at_latest = new, excess(new)
    return math.sqrt(latest)
