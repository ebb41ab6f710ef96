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
from cpreport.support.threads import compiled, compiled_loosely, in_threads

#: From so many rows on, one noise is work enough for a thread.
_ROWS_FOR_THREADS = 20_000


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
    log_determinant: Floats  # (noises,): of the covariance, for innovations of variance one

    @classmethod
    def of(cls, rho: Floats, theta: Floats, gaps: Floats) -> "Whitener":
        """``gaps`` are the steps from each row's predecessor to it. The first is not used."""
        rhos, carry, spread = np.zeros((3, len(rho), len(gaps)))
        log_determinant = np.zeros(len(rho))
        _recursion(rho, theta, gaps, rhos, carry, spread, log_determinant)
        return cls(rhos, carry, spread, log_determinant)

    def whiten(self, columns: Floats, weights: Floats) -> Floats:
        """Give the weighted innovations behind each column, with shape (noises, rows, columns).

        ``columns`` may also be a stack of such arrays. Each noise then takes them all in turn.
        """
        stack = np.ascontiguousarray(columns.reshape(-1, *columns.shape[-2:]))
        innovations = np.empty((len(self.rho) * len(stack), *stack.shape[1:]))
        _whiten(stack, self.rho, self.carry, weights / self.spread, innovations)
        return innovations

    def colour(self, innovations: Floats) -> Floats:
        """Undo :meth:`whiten` without weights, for the first noise."""
        series = np.ascontiguousarray(innovations * self.spread[0, :, None])
        _colour(series, self.rho[0], self.carry[0])
        return series


def deviances(
    rho: Floats, theta: Floats, gaps: Floats, columns: Floats, weights: Floats, restricted: bool
) -> Floats:
    """Give for each noise −2 log likelihood of the regression, up to a constant.

    ``columns`` are a design of full rank, and then the response. The ``restricted`` likelihood
    allows for the fitted coefficients.
    """
    n, width = columns.shape
    grams, log_determinants = np.zeros((len(rho), width, width)), np.zeros(len(rho))

    def fill(part: slice) -> None:
        whitener = Whitener.of(rho[part], theta[part], gaps)
        _grams(columns, whitener.rho, whitener.carry, weights / whitener.spread, grams[part])
        log_determinants[part] = whitener.log_determinant

    step = 1 if n > _ROWS_FOR_THREADS else max(len(rho), 1)
    in_threads(fill, [slice(g, g + step) for g in range(0, len(rho), step)], "Fitting the noise")
    return deviances_of_grams(grams, n, restricted) + log_determinants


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


@compiled
def _recursion(
    rho: Floats,
    theta: Floats,
    gaps: Floats,
    rhos: Floats,
    carry: Floats,
    spread: Floats,
    log_determinant: Floats,
) -> None:
    """Fill in the arrays of a Whitener, by the equations at the top of this module."""
    for g in range(len(rho)):
        gamma = variance = (1 + 2 * rho[g] * theta[g] + theta[g] ** 2) / (1 - rho[g] ** 2)
        spread[g, 0], log_variance = np.sqrt(variance), np.log(variance)
        log_determinant[g], has_settled = log_variance, False
        for t in range(1, len(gaps)):
            if gaps[t] == 1 and has_settled:  # the variance has fallen to one, and stays there
                rhos[g, t], carry[g, t], spread[g, t] = rho[g], theta[g], 1.0
                continue
            if gaps[t] == 1:
                power, kappa, of_w = rho[g], theta[g], 1 + theta[g] ** 2
            else:
                gap = gaps[t] if 0 <= -theta[g] < rho[g] else max(np.floor(gaps[t] + 0.5), 1.0)
                power, kappa = rho[g] ** gap, theta[g] * rho[g] ** (gap - 1)
                of_w = gamma * (1 - power**2) - 2 * power * kappa
            rhos[g, t], carry[g, t] = power, kappa / variance
            variance = of_w - kappa * carry[g, t]
            has_settled = abs(variance - 1) <= 1e-15
            spread[g, t] = np.sqrt(variance)
            log_determinant[g] += np.log(variance)


@compiled_loosely
def _grams(columns: Floats, rho: Floats, carry: Floats, scale: Floats, grams: Floats) -> None:
    """Fill in the lower triangles of the whitened columns' moments, without keeping those columns.

    A tile of rows is whitened, and then its products are summed in vector instructions.
    """
    n, width = columns.shape
    last, tile = np.empty(width), np.empty((width, 256))
    for g in range(len(rho)):
        for a in range(width):
            last[a] = columns[0, a]
            for b in range(a + 1):
                grams[g, a, b] = scale[g, 0] ** 2 * last[a] * last[b]
        for first in range(1, n, 256):
            size = min(256, n - first)
            for a in range(width):
                value, before = last[a], columns[first - 1, a]
                for k in range(size):
                    t = np.uint64(first + k)
                    now = columns[t, a]
                    value = (now - rho[g, t] * before) - carry[g, t] * value
                    tile[a, k], before = scale[g, t] * value, now
                last[a] = value
            for a in range(width):
                for b in range(a + 1):
                    total = 0.0
                    for k in range(size):
                        total += tile[a, k] * tile[b, k]
                    grams[g, a, b] += total


@compiled
def _whiten(stack: Floats, rho: Floats, carry: Floats, scale: Floats, out: Floats) -> None:
    """Whiten array s of the ``stack`` under noise g into ``out[g × len(stack) + s]``."""
    count, n, width = stack.shape
    last = np.empty(width)
    for case in range(len(out)):
        g, columns = case // count, stack[case % count]
        for j in range(width):
            last[j] = columns[0, j]
            out[case, 0, j] = scale[g, 0] * last[j]
        for t in range(1, n):
            for j in range(width):
                last[j] = columns[t, j] - rho[g, t] * columns[t - 1, j] - carry[g, t] * last[j]
                out[case, t, j] = scale[g, t] * last[j]


@compiled
def _colour(series: Floats, rho: Floats, carry: Floats) -> None:
    n, width = series.shape
    last = series[0].copy()
    for t in range(1, n):
        for j in range(width):
            innovation = series[t, j]
            series[t, j] = rho[t] * series[t - 1, j] + innovation + carry[t] * last[j]
            last[j] = innovation
