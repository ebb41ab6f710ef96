"""ARMA(1, 1) noise, u_t = ρ u_{t−1} + e_t + θ e_{t−1}, whitened exactly by recursion.

Rows may lie unevenly in time. A row that follows g steps after the one before has

    w = u − ρ^g u_before,    cov(w, u_before) = κ = θ ρ^(g−1),    var(w) = γ (1 − ρ^2g) − 2 ρ^g κ,

where γ is the variance of u, and w is uncorrelated with all earlier rows. So its innovation is w
less κ / v times the innovation before it, whose variance is v (Brockwell and Davis 1991, example
5.3.3, for g = 1). A fraction of a step has a meaning only for a positive AR(1) under white noise,
which is 0 ≤ −θ < ρ. Any other noise takes g as a whole number, and as 1 at least.
"""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.lanes import (
    Lanes,
    as_lanes,
    empty_as,
    in_lanes,
    is_any_greater,
    lanes_or_numbers,
    logarithm,
    magnitude,
    square_root,
    zero_lanes,
)
from cpreport.support.threads import (
    compiled_in_lanes,
    compiled_without_allocation,
    in_threads,
    inner,
)

#: Beyond so many rows, one set of lanes is work enough for a thread.
_ROWS_FOR_THREADS = 20_000
#: So many rows stay in the quickest cache, and the product of their variances cannot overflow.
_TILE = 16
#: Over even steps an innovation's variance falls to one. From so near, it is taken to be there.
_SETTLED = 1e-14


def side_by_side(design: Floats, response: Floats) -> Floats:
    """Join the columns that :func:`deviances` takes."""
    return np.ascontiguousarray(np.column_stack([design, response]))


@dataclass(frozen=True)
class Whitener:
    """Several noises over the same rows. Every array has the shape (noises, rows).

    Row t's innovation is u_t − ``rho[t]`` u_{t−1} less ``carry[t]`` times the innovation before it,
    and has the standard deviation ``spread[t]``.
    """

    rho: Floats
    carry: Floats
    spread: Floats

    @classmethod
    def of(cls, rho: Floats, theta: Floats, gaps: Floats) -> "Whitener":
        """``gaps`` are the steps from each row's predecessor to it. The first is not used."""
        rhos, carry, variances = np.zeros((3, len(rho), len(gaps)))
        _recursion(_constants(rho, theta).T.copy(), gaps, rhos, carry, variances)
        return cls(rhos, carry, np.sqrt(variances, out=variances))

    @property
    def log_determinant(self) -> Floats:
        """Give that of each noise's covariance, for innovations of variance one."""
        return 2 * np.log(self.spread).sum(axis=1)

    def whiten(self, columns: Floats, weights: Floats) -> Floats:
        """Give the weighted innovations behind each column, with shape (noises, rows, columns).

        ``columns`` may have a last axis of lanes, and the result then has one too.
        """
        columns, (n, width) = np.ascontiguousarray(columns), columns.shape[:2]
        last, innovations = empty_as(columns, width), empty_as(columns, len(self.rho), n, width)
        _whiten(columns, self.rho, self.carry, weights / self.spread, last, innovations)
        return innovations

    def colour(self, innovations: Floats) -> Floats:
        """Undo :meth:`whiten` without weights, for the first noise."""
        series, noise = np.empty(innovations.shape), (self.rho[0], self.carry[0], self.spread[0])
        _colour(np.ascontiguousarray(innovations), *noise, np.zeros(innovations.shape[1]), series)
        return series


def deviances(
    rho: Floats, theta: Floats, gaps: Floats, columns: Floats, weights: Floats, restricted: bool
) -> Floats:
    """Give for each noise −2 log likelihood of the regression, up to a constant.

    ``columns`` are a design of full rank, and then the response. The ``restricted`` likelihood
    allows for the fitted coefficients.
    """
    n, width = columns.shape

    def of_set(noises: Floats) -> Floats:
        grams, log_determinant = zero_lanes(width, width), zero_lanes(1)
        _grams(
            noises,
            gaps,
            columns,
            weights,
            zero_lanes(width + 3, _TILE),
            zero_lanes(width),
            grams,
            log_determinant,
        )
        return deviances_of_grams(grams.transpose(2, 0, 1), n, restricted) + log_determinant[0]

    sets = list(in_lanes(_constants(rho, theta)))
    parts = in_threads(of_set, sets, "Fitting the noise", is_worth_it=n > _ROWS_FOR_THREADS)
    return np.concatenate(parts)[: len(rho)]


def deviances_of_grams(grams: Floats, n: int, restricted: bool) -> Floats:
    """Give the part of each deviance that the whitened columns' moments settle."""
    p = grams.shape[1] - 1
    grams = grams * (1 + 1e-13 * np.eye(p + 1))  # an exact fit still has a logarithm
    pivots = 2 * np.log(np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2))
    if restricted:
        return (n - p) * pivots[:, -1] + pivots[:, :-1].sum(axis=1)
    return n * pivots[:, -1]


def autocorrelations(rho: float, theta: float, n: int) -> Floats:
    """Give the noise's autocorrelations at lags 1 to n − 1."""
    first = (rho + theta) * (1 + rho * theta) / (1 + 2 * rho * theta + theta**2)
    return first * rho ** np.arange(n - 1.0)


def _constants(rho: Floats, theta: Floats) -> Floats:
    """Give four rows: ρ, θ, γ, and 1 where a fraction of a step has a meaning or else 0."""
    gamma = (1 + 2 * rho * theta + theta**2) / (1 - rho**2)
    return np.array([rho, theta, gamma, (-theta >= 0) & (-theta < rho)])


@inner
def _step(noise: Lanes, gap: float, variance: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Give a row's rho, carry and variance, by the equations at the top of this module.

    ``noise`` holds the four constants, and ``variance`` is that of the innovation before.
    """
    rho, theta, gamma, is_fine = noise[0], noise[1], noise[2], noise[3]
    power, kappa, of_w = rho, theta, 1 + theta * theta
    if gap != 1:
        whole = int(gap + 0.5) if gap > 1 else 1
        faded = rho ** (is_fine * gap + (1 - is_fine) * whole - 1)
        power, kappa = rho * faded, theta * faded
        of_w = gamma * (1 - power * power) - 2 * power * kappa
    carry = kappa / variance
    return power, carry, of_w - kappa * carry


@inner
def _has_settled(variance: Lanes) -> bool:
    return not is_any_greater(magnitude(variance - 1), _SETTLED)


@compiled_without_allocation
def _recursion(noises: Floats, gaps: Floats, rho: Floats, carry: Floats, variances: Floats) -> None:
    """Fill in each noise's rows. ``noises`` has a row of constants for each."""
    for g in range(len(noises)):
        variances[g, 0] = variance = noises[g, 2]
        for t in range(1, len(gaps)):
            if gaps[t] == 1 and _has_settled(variance):
                rho[g, t], carry[g, t], variance = noises[g, 0], noises[g, 1], 1.0
            else:
                rho[g, t], carry[g, t], variance = _step(noises[g], gaps[t], variance)
            variances[g, t] = variance


@compiled_in_lanes
def _grams(
    noises: Floats,
    gaps: Floats,
    columns: Floats,
    weights: Floats,
    room: Floats,
    innovations: Floats,
    grams: Floats,
    log_determinant: Floats,
) -> None:
    """Sum the lower triangle of the whitened columns' moments, for a noise in each lane.

    Rows are whitened a tile at a time, and are not kept.

    Parameters
    ----------
    noises : (4, lanes)
    room : (width + 3, tile, lanes), zeros, overwritten
    innovations : (width, lanes), zeros, overwritten
    grams : (width, width, lanes), zeros, filled
    log_determinant : (1, lanes), zeros, filled
    """
    (n, width), noise, tile = columns.shape, as_lanes(noises), as_lanes(room)
    rho, carry, scale, last = tile[width], tile[width + 1], tile[width + 2], as_lanes(innovations)
    variance = noise[2]
    for first in range(0, n, _TILE):
        size, determinant = n - first if n - first < _TILE else _TILE, 1.0
        has_settled = first > 0 and _has_settled(variance)
        for k in range(size):
            has_settled &= gaps[first + k] == 1
            if has_settled:
                rho[k], carry[k], scale[k] = noise[0], noise[1], weights[first + k]
                continue
            if first + k:
                rho[k], carry[k], variance = _step(noise, gaps[first + k], variance)
            scale[k] = weights[first + k] / square_root(variance)
            determinant *= variance
        if not has_settled:
            as_lanes(log_determinant)[0] += logarithm(determinant)
        for a in range(width):
            innovation, before = last[a], columns[first - 1, a] if first else 0.0
            for k in range(size):
                now = columns[first + k, a]
                innovation, before = now - rho[k] * before - carry[k] * innovation, now
                tile[a, k] = scale[k] * innovation
            last[a] = innovation
            for b in range(a + 1):
                total = 0.0
                for k in range(size):
                    total += tile[a, k] * tile[b, k]
                as_lanes(grams)[a, b] += total


@compiled_in_lanes
def _whiten(
    columns: Floats, rho: Floats, carry: Floats, scale: Floats, room: Floats, whitened: Floats
) -> None:
    """Fill in ``whitened`` under each noise. ``room`` is for one row."""
    u, last, out = (
        lanes_or_numbers(columns, 2),
        lanes_or_numbers(room, 1),
        lanes_or_numbers(whitened, 3),
    )
    n, width = u.shape
    for g in range(len(out)):
        for j in range(width):
            last[j] = u[0, j]
            out[g, 0, j] = scale[g, 0] * last[j]
        for t in range(1, n):
            for j in range(width):
                last[j] = u[t, j] - rho[g, t] * u[t - 1, j] - carry[g, t] * last[j]
                out[g, t, j] = scale[g, t] * last[j]


@compiled_without_allocation
def _colour(
    innovations: Floats, rho: Floats, carry: Floats, spread: Floats, last: Floats, series: Floats
) -> None:
    """Fill in the ``series``. ``last`` starts as a row of zeros."""
    n, width = series.shape
    for t in range(n):
        for j in range(width):
            innovation, before = spread[t] * innovations[t, j], series[t - 1, j] if t else 0.0
            series[t, j] = rho[t] * before + innovation + carry[t] * last[j]
            last[j] = innovation
