"""ARMA(1, 1) noise, u_t = ρ u_{t−1} + e_t + θ e_{t−1}, whitened exactly by recursion."""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled, compiled_loosely, in_threads

_ROWS_FOR_THREADS = 20_000


def side_by_side(design: Floats, response: Floats) -> Floats:
    """Join the columns that :func:`deviances` takes."""
    return np.ascontiguousarray(np.column_stack([design, response]))


@dataclass(frozen=True)
class Whitener:
    """Several noises over the same rows. Axis 0 of every array indexes the noise.

    Row t's innovation is u_t − ρ u_{t−1} less ``carry[t]`` times the innovation before it, and has
    the standard deviation ``spread[t]`` (Brockwell and Davis 1991, example 5.3.3).
    """

    rho: Floats
    carry: Floats
    spread: Floats

    @classmethod
    def of(cls, rho: Floats, theta: Floats, n: int) -> "Whitener":
        carry, variance = np.zeros((2, len(rho), n))
        _prediction_errors(rho, theta, carry, variance)
        return cls(rho, carry, np.sqrt(variance))

    @property
    def log_determinant(self) -> Floats:
        """Give the log determinant of each noise's covariance, for innovations of variance one."""
        return 2 * np.log(self.spread).sum(axis=1)

    def whiten(self, columns: Floats, weights: Floats) -> Floats:
        """Give the weighted innovations behind each column, with shape (noises, rows, columns)."""
        innovations = np.empty((len(self.rho), *columns.shape))
        _whiten(
            np.ascontiguousarray(columns), self.rho, self.carry, weights / self.spread, innovations
        )
        return innovations

    def colour(self, innovations: Floats) -> Floats:
        """Undo :meth:`whiten` without weights, for the first noise."""
        series = innovations * self.spread[0, :, None]
        _colour(series, self.rho[0], self.carry[0])
        return series


def deviances(
    rho: Floats, theta: Floats, columns: Floats, weights: Floats, restricted: bool
) -> Floats:
    """For each noise, −2 log likelihood of the regression, up to a constant.

    ``columns`` are a design of full rank, and then the response. The ``restricted`` likelihood
    allows for the fitted coefficients.
    """
    n, p = len(columns), columns.shape[1] - 1
    grams, log_determinants = np.zeros((len(rho), p + 1, p + 1)), np.zeros(len(rho))

    def fill(part: slice) -> None:
        _grams(columns, rho[part], theta[part], weights, grams[part], log_determinants[part])

    step = 1 if n > _ROWS_FOR_THREADS else max(len(rho), 1)
    in_threads(fill, [slice(g, g + step) for g in range(0, len(rho), step)], "Fitting the noise")
    grams[:, range(p + 1), range(p + 1)] *= 1 + 1e-13  # an exact fit still has a logarithm
    pivots = 2 * np.log(np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2))
    if restricted:
        return (n - p) * pivots[:, -1] + pivots[:, :-1].sum(axis=1) + log_determinants
    return n * pivots[:, -1] + log_determinants


@compiled_loosely
def _grams(
    columns: Floats, rho: Floats, theta: Floats, weights: Floats, grams: Floats, logs: Floats
) -> None:
    """The lower triangles of the whitened columns' moments, without keeping those columns.

    A tile of rows is whitened, and then its products are summed in vector instructions.
    """
    n, width = columns.shape
    last, tile = np.empty(width), np.empty((width, 256))
    carries, scales = np.empty(256), np.empty(256)
    for g in range(len(rho)):
        variance = (1 + 2 * rho[g] * theta[g] + theta[g] ** 2) / (1 - rho[g] ** 2)
        carry, scale, settled = 0.0, 1 / np.sqrt(variance), False
        logs[g] = np.log(variance)
        for a in range(width):
            last[a] = columns[0, a]
            for b in range(a + 1):
                grams[g, a, b] = weights[0] ** 2 / variance * last[a] * last[b]
        for first in range(1, n, 256):
            size = min(256, n - first)
            for k in range(size):
                if not settled:  # the variance falls to one, and stays there
                    carry, settled = theta[g] / variance, variance <= 1 + 1e-15
                    variance = 1 + theta[g] * (theta[g] - carry)
                    scale = 1 / np.sqrt(variance)
                    logs[g] += np.log(variance)
                carries[k], scales[k] = carry, scale * weights[np.uint64(first + k)]
            for a in range(width):
                value, share, before = last[a], rho[g], columns[first - 1, a]
                for k in range(size):
                    now = columns[np.uint64(first + k), a]
                    value = (now - share * before) - carries[k] * value
                    tile[a, k], before = scales[k] * value, now
                last[a] = value
            for a in range(width):
                for b in range(a + 1):
                    total = 0.0
                    for k in range(size):
                        total += tile[a, k] * tile[b, k]
                    grams[g, a, b] += total


@compiled
def _prediction_errors(rho: Floats, theta: Floats, carry: Floats, variance: Floats) -> None:
    for g in range(len(rho)):
        variance[g, 0] = (1 + 2 * rho[g] * theta[g] + theta[g] ** 2) / (1 - rho[g] ** 2)
        for t in range(1, carry.shape[1]):
            carry[g, t] = theta[g] / variance[g, t - 1]
            variance[g, t] = 1 + theta[g] * (theta[g] - carry[g, t])


@compiled
def _whiten(
    columns: Floats, rho: Floats, carry: Floats, scale: Floats, innovations: Floats
) -> None:
    n, width = columns.shape
    last = np.empty(width)
    for g in range(len(rho)):
        for j in range(width):
            last[j] = columns[0, j]
            innovations[g, 0, j] = scale[g, 0] * last[j]
        for t in range(1, n):
            for j in range(width):
                last[j] = columns[t, j] - rho[g] * columns[t - 1, j] - carry[g, t] * last[j]
                innovations[g, t, j] = scale[g, t] * last[j]


@compiled
def _colour(series: Floats, rho: float, carry: Floats) -> None:
    n, width = series.shape
    last = series[0].copy()
    for t in range(1, n):
        for j in range(width):
            innovation = series[t, j]
            series[t, j] = rho * series[t - 1, j] + innovation + carry[t] * last[j]
            last[j] = innovation
