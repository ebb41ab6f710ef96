"""Nadaraya-Watson regression at the observed points, with a bounded cross-validation."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import robust_spread
from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.lanes import (
    LANES,
    as_lanes,
    empty_lanes,
    from_lanes,
    if_greater,
    lanes_from,
    sets_for,
)
from cpreport.support.threads import compiled_in_lanes, in_threads

# Each kernel on |u| < 1, as the coefficients of 1, u² and u⁴.
_KERNELS = {2: np.array([1, -1, 0]) * 3 / 4, 4: np.array([3, -10, 7]) * 15 / 32}
# Left free, cross-validation oversmooths, and the bias reads as a change.
FACTORS = np.linspace(0.9, 3.4, 11)
_FALLBACK_SHARE = 0.25
_NO_NEIGHBOUR = 1e-8
#: About so many weights are held at a time, which stay in the cache.
_CELLS = 50_000


class Smoother:
    """The product kernel of ``order`` 2 or 4, with a half-width for each covariate.

    The fourth-order kernel takes negative values. Where its weights sum to under a quarter of the
    second-order ones, that point falls back to second order.
    """

    def __init__(
        self, covariates: Floats, widths: Floats, order: int, leave_out: bool = False
    ) -> None:
        self._order = np.argsort(covariates[:, 0])
        self._points = np.ascontiguousarray(
            (covariates - np.median(covariates, 0))[self._order] / widths
        )
        self._leave_out = leave_out
        ones = np.ones((len(covariates), 1))
        self._kernels = np.array([_KERNELS[2], _KERNELS[order]])
        second = self._sums(ones, np.zeros(len(ones), dtype=bool))
        higher = second if order == 2 else self._sums(ones, np.ones(len(ones), dtype=bool))
        self.fallbacks: Mask = (higher < _FALLBACK_SHARE * second)[:, 0] & (order > 2)
        self.has_neighbour: Mask = second[:, 0] > _NO_NEIGHBOUR
        totals = np.where(self.fallbacks[:, None], second, higher)
        self._totals = np.where(self.has_neighbour[:, None], totals, np.inf)

    def _sums(self, values: Floats, higher: Mask) -> Floats:
        """Σ_j K((x_i − x_j)/h) v_j for each row i and each column of ``values``."""
        loop = _sliding_sums if self._points.shape[1] == 1 else _pairwise_sums
        choice = higher[self._order].astype(np.int64)
        sums = loop(self._points, self._order, self._kernels, choice, np.ascontiguousarray(values))
        if self._leave_out:
            own = self._kernels[higher.astype(int), :1] ** self._points.shape[1]
            sums -= own * values
        return sums

    def smooth(self, values: Floats) -> Floats:
        """The fit to each column of ``values``."""
        sums = self._sums(values, ~self.fallbacks)
        sums /= self._totals
        return sums


@dataclass(frozen=True)
class Bandwidth:
    widths: Floats
    on_bound: bool


def cross_validated(covariates: Floats, response: Floats, order: int) -> Bandwidth:
    """The multiple of min(sd, IQR/1.349) n^(−1/(d + 4)) with the least leave-one-out error.

    Every candidate is scored on the same rows: those with a neighbour under the narrowest.
    """
    n, d = covariates.shape
    unit = np.array([robust_spread(column) for column in covariates.T]) * n ** (-1 / (d + 4))

    def errors(factor: float) -> tuple[Floats, Mask]:
        smoother = Smoother(covariates, factor * unit, order, leave_out=True)
        return (response - smoother.smooth(response[:, None])[:, 0]) ** 2, smoother.has_neighbour

    tried = in_threads(errors, FACTORS.tolist(), "Bandwidth")
    scored = tried[0][1]
    totals = np.array([squares[scored].sum() for squares, _ in tried])
    best = int(np.flatnonzero(totals <= totals.min() * (1 + 1e-10))[-1])
    return Bandwidth(FACTORS[best] * unit, best in (0, len(FACTORS) - 1))


def _pairwise_sums(
    points: Floats, rows: Ints, kernels: Floats, choice: Ints, values: Floats
) -> Floats:
    """``points`` are sorted by their first coordinate; ``rows`` leads back to ``values``."""
    coordinates, ordered, sums = points.T.copy(), values[rows], np.empty(values.shape)
    starts = np.searchsorted(coordinates[0], coordinates[0] - 1, side="left")
    stops = np.searchsorted(coordinates[0], coordinates[0] + 1, side="right")
    step = max(_CELLS // len(points), LANES)
    for first in range(0, len(points), step):
        part = slice(first, first + step)
        start, stop = starts[part][0], stops[part][-1]
        weights = empty_lanes(len(rows[part]), sets_for(stop - start))
        _weigh(points[part], kernels[choice[part]], coordinates, start, weights)
        sums[rows[part]] = (
            weights.reshape(len(weights), -1)[:, : stop - start] @ ordered[start:stop]
        )
    return sums


@compiled_in_lanes
def _weigh(points: Floats, kernels: Floats, others: Floats, start: int, weights: Floats) -> None:
    """Fill in each point's kernel weights of the ``others``, one in each lane, from ``start`` on.

    ``others`` has a row for each coordinate.
    """
    for i in range(len(points)):
        c0, c2, c4 = kernels[i, 0], kernels[i, 1], kernels[i, 2]
        for each in range(weights.shape[1]):
            weight = 1.0
            for a in range(len(others)):
                distance = points[i, a] - lanes_from(others[a], start + each * LANES)
                square = distance * distance
                weight *= if_greater(1.0, square, c0 + square * (c2 + square * c4), 0.0)
            as_lanes(weights)[i, each] = weight


def _sliding_sums(
    points: Floats, rows: Ints, kernels: Floats, choice: Ints, values: Floats
) -> Floats:
    """Do as :func:`_pairwise_sums` for one covariate, in linear time."""
    sums = empty_lanes(sets_for(values.shape[1]), len(values))
    _slide(points, rows, kernels, choice, values.ravel(), values.shape[1], sums)
    return np.ascontiguousarray(from_lanes(sums, values.shape[1]))


@compiled_in_lanes
def _slide(
    points: Floats,
    rows: Ints,
    kernels: Floats,
    choice: Ints,
    values: Floats,
    width: int,
    sums: Floats,
) -> None:
    """Fill in ``sums``, for a column in each lane. ``values`` holds rows of that ``width``.

    The kernel is a polynomial, so five moments of a window do. They are taken about an origin near
    the window, and afresh whenever it moves on, so that neither cancellation nor drift builds up.
    """
    n = len(rows)
    for each in range(len(sums)):
        m0 = m1 = m2 = m3 = m4 = 0.0
        origin, low, high = points[0, 0] + 0.5, 0, 0
        for i in range(n):
            x = points[i, 0]
            if x > origin + 0.5:
                while points[low, 0] <= x - 1 and low < i:
                    low += 1
                origin, high = x + 0.5, low
                m0 = m1 = m2 = m3 = m4 = 0.0
            while True:
                if high < n and (points[high, 0] < x + 1 or high <= i):
                    j, sign = high, 1.0
                    high += 1
                elif points[low, 0] <= x - 1 and low < i:
                    j, sign = low, -1.0
                    low += 1
                else:
                    break
                t = points[j, 0] - origin
                value, t2 = sign * lanes_from(values, rows[j] * width + each * LANES), t * t
                m0, m1, m2 = m0 + value, m1 + t * value, m2 + t2 * value
                m3, m4 = m3 + t2 * t * value, m4 + t2 * t2 * value
            a, c0, c2, c4 = (
                x - origin,
                kernels[choice[i], 0],
                kernels[choice[i], 1],
                kernels[choice[i], 2],
            )
            a2 = a * a
            k0, k1 = c0 + c2 * a2 + c4 * a2 * a2, -2 * c2 * a - 4 * c4 * a2 * a
            k2, k3 = c2 + 6 * c4 * a2, -4 * c4 * a
            as_lanes(sums)[each, rows[i]] = k0 * m0 + k1 * m1 + k2 * m2 + k3 * m3 + c4 * m4
