"""Fractional noise, (1 − L)^d u_t = e_t with 0 < d < ½, whose memory is long.

Its exact innovations have a closed form (Hosking 1981). With b_t = Γ(t + 1 − d) / t!, for rows
t = 0, 1, ..., the innovation of row t is ((1 − L)^d (b u))_t / b_t, and its variance is
t! Γ(t + 1 − 2d) / Γ(t + 1 − d)². So whitening and colouring are each one convolution.
"""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats

#: So many numbers are transformed at a time, which bounds the memory that a long sample takes.
_CELLS = 2_000_000


@dataclass(frozen=True)
class Fractional:
    """The noise with the parameter ``d``, over n rows that are taken as evenly spaced."""

    d: float
    factors: Floats  # b_t
    spread: Floats  # each innovation's standard deviation

    @classmethod
    def of(cls, d: float, n: int) -> "Fractional":
        from scipy.special import gammaln

        t = np.arange(1.0, n + 1)
        log_factors = gammaln(t - d) - gammaln(t)
        log_variance = gammaln(t - 2 * d) - gammaln(t - d) - log_factors
        return cls(d, np.exp(log_factors), np.exp(log_variance / 2))

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self.spread).sum())

    def whiten(self, columns: Floats, weights: Floats) -> Floats:
        """Give the weighted innovations behind each column."""
        differenced = _differenced(self.factors[:, None] * columns, self.d)
        return differenced * (weights / self.factors / self.spread)[:, None]

    def colour(self, innovations: Floats) -> Floats:
        """Undo :meth:`whiten` without weights."""
        scaled = (self.factors * self.spread)[:, None] * innovations
        return _differenced(scaled, -self.d) / self.factors[:, None]

    def autocorrelations(self) -> Floats:
        """Give the autocorrelations at lags 1 to n − 1."""
        lags = np.arange(1.0, len(self.spread))
        return np.cumprod((lags - 1 + self.d) / (lags - self.d))


def _differenced(columns: Floats, d: float) -> Floats:
    """Apply (1 − L)^d to each column, with zeros before the first row."""
    from scipy import fft

    n = len(columns)
    lags = np.arange(1.0, n)
    size = fft.next_fast_len(2 * n, real=True)
    transfer = fft.rfft(np.append(1, np.cumprod((lags - 1 - d) / lags)), size)
    differenced, step = np.empty(columns.shape), max(_CELLS // size, 1)
    for first in range(0, columns.shape[1], step):
        part = slice(first, first + step)
        spectra = transfer[:, None] * fft.rfft(columns[:, part], size, axis=0)
        differenced[:, part] = fft.irfft(spectra, size, axis=0)[:n]
    return differenced
