"""ARMA(1, 1) noise, u_t = ρ u_{t−1} + e_t + θ e_{t−1}, whitened exactly by recursion."""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats
from cpreport.support.threads import compiled


@dataclass(frozen=True)
class Whitener:
    """Several noises over the same rows. Every array has one noise in each leading place.

    Row t's innovation is u_t − ρ u_{t−1} less ``carry[t]`` times the innovation before it, and has
    the standard deviation ``spread[t]`` (Brockwell and Davis 1991, example 5.3.3).
    """

    rho: Floats
    carry: Floats
    spread: Floats

    @classmethod
    def of(cls, rho: Floats, theta: Floats, n: int) -> "Whitener":
        carry, variance = np.zeros((2, len(rho), n))
        _innovations(rho, theta, carry, variance)
        return cls(rho, carry, np.sqrt(variance))

    @property
    def log_determinant(self) -> Floats:
        """Of each noise's covariance matrix, for shocks of variance one."""
        return 2 * np.log(self.spread).sum(axis=1)

    def whiten(self, columns: Floats, weights: Floats) -> Floats:
        """The weighted shocks behind each column, as noises × rows × columns."""
        shocks = np.empty((len(self.rho), *columns.shape))
        _whiten(np.ascontiguousarray(columns), self.rho, self.carry, weights / self.spread, shocks)
        return shocks

    def colour(self, shocks: Floats) -> Floats:
        """The inverse of :meth:`whiten` without weights, for the first noise."""
        series = shocks * self.spread[0, :, None]
        _colour(series, self.rho[0], self.carry[0])
        return series


def deviances(
    rho: Floats, theta: Floats, design: Floats, response: Floats, weights: Floats, restricted: bool
) -> Floats:
    """For each noise, −2 log likelihood of the regression, up to a constant.

    The design has full rank. The ``restricted`` likelihood allows for the fitted coefficients.
    """
    n, p = design.shape
    grams, log_determinants = np.zeros((len(rho), p + 1, p + 1)), np.zeros(len(rho))
    columns = np.ascontiguousarray(np.column_stack([design, response]))
    _grams(columns, rho, theta, weights, grams, log_determinants)
    grams[:, range(p + 1), range(p + 1)] *= 1 + 1e-13  # an exact fit still has a logarithm
    pivots = 2 * np.log(np.diagonal(np.linalg.cholesky(grams), axis1=1, axis2=2))
    if restricted:
        return (n - p) * pivots[:, -1] + pivots[:, :-1].sum(axis=1) + log_determinants
    return n * pivots[:, -1] + log_determinants


@compiled
def _grams(
    columns: Floats, rho: Floats, theta: Floats, weights: Floats, grams: Floats, logs: Floats
) -> None:
    """The lower triangles of the whitened columns' moments, without keeping those columns."""
    n, width = columns.shape
    last = np.empty(width)
    for g in range(len(rho)):
        variance = (1 + 2 * rho[g] * theta[g] + theta[g] ** 2) / (1 - rho[g] ** 2)
        carry = 0.0
        for t in range(n):
            if t and variance != 1:
                logs[g] += np.log(variance)
            if t:
                carry = theta[g] / variance
                variance = 1 + theta[g] * (theta[g] - carry)
            share = weights[t] ** 2 / variance
            for a in range(width):
                before = rho[g] * columns[t - 1, a] + carry * last[a] if t else 0.0
                last[a] = columns[t, a] - before
                for b in range(a + 1):
                    grams[g, a, b] += share * last[a] * last[b]
        logs[g] += np.log(variance)


@compiled
def _innovations(rho: Floats, theta: Floats, carry: Floats, variance: Floats) -> None:
    for g in range(len(rho)):
        variance[g, 0] = (1 + 2 * rho[g] * theta[g] + theta[g] ** 2) / (1 - rho[g] ** 2)
        for t in range(1, carry.shape[1]):
            carry[g, t] = theta[g] / variance[g, t - 1]
            variance[g, t] = 1 + theta[g] * (theta[g] - carry[g, t])


@compiled
def _whiten(columns: Floats, rho: Floats, carry: Floats, scale: Floats, shocks: Floats) -> None:
    n, width = columns.shape
    last = np.empty(width)
    for g in range(len(rho)):
        for j in range(width):
            last[j] = columns[0, j]
            shocks[g, 0, j] = scale[g, 0] * last[j]
        for t in range(1, n):
            for j in range(width):
                last[j] = columns[t, j] - rho[g] * columns[t - 1, j] - carry[g, t] * last[j]
                shocks[g, t, j] = scale[g, t] * last[j]


@compiled
def _colour(series: Floats, rho: float, carry: Floats) -> None:
    n, width = series.shape
    last = series[0].copy()
    for t in range(1, n):
        for j in range(width):
            innovation = series[t, j]
            series[t, j] = rho * series[t - 1, j] + innovation + carry[t] * last[j]
            last[j] = innovation
