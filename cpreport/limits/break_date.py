"""The error of a least-squares break date (Bai 1997).

Moving the date by k rows changes the sum of squares like a random walk with drift. On each side of
the true date a row adds the ``signal`` δ'Qδ on average, with the variance 4 δ'Ωδ (``noise``).
"""

import math


def _beyond(rows: float, signal: float, noise: float, ratio: float) -> float:
    """The chance that the estimate lies more than ``rows`` to this side: Bai's appendix B.

    ``ratio`` is the other side's signal/noise over this side's.
    """
    from scipy.special import erfcx

    x = rows * signal**2 / noise
    near, far = erfcx(math.sqrt(x / 8)) / 2, erfcx((0.5 + ratio) * math.sqrt(x / 2)) / 2
    weight = (1 + 2 * ratio) / (ratio * (1 + ratio))
    terms = (x / 2 - 2 + weight * (1 + 2 * ratio)) * near - weight * far
    return float(math.exp(-x / 8) * (terms - math.sqrt(x / (2 * math.pi))))


def date_margins(
    signals: tuple[float, float], noises: tuple[float, float], confidence: float
) -> tuple[float, float]:
    """How many rows the estimate may lie before the true date, and how many after."""
    from scipy.optimize import brentq

    share, margins = (1 - confidence) / 2, []
    for own, other in [(0, 1), (1, 0)]:
        ratio = (signals[other] / noises[other]) / (signals[own] / noises[own])
        side = (signals[own], noises[own], min(max(ratio, 1e-8), 1e8))

        def excess(rows: float, side: tuple[float, float, float] = side) -> float:
            return _beyond(rows, *side) - share

        far = 400 * noises[own] / signals[own] ** 2
        margins.append(float(brentq(excess, 0, far, xtol=1e-12 * far)) if excess(0) > 0 else 0.0)
    return margins[0], margins[1]
