"""The stable model: fitted to a sample, it draws samples like it in which nothing changes.

The scan, the intervals of dates, the detectable shift and the calibration all draw from it. A draw
gives each fitted innovation a random sign, which keeps its size and so any changing variance.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.stable.jumps import fit_without_jumps
from cpreport.methods.stable.noise import NoiseFit, fit_noise
from cpreport.methods.stable.prepared import Prepared
from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled

#: So many of the largest innovations are tried as break dates: one more than the most shifts.
_SUSPECTS = 6
#: A seasonal autocorrelation counts from this many standard errors, about its one-sided 0.5% point.
_SEASONAL_ERRORS = 2.5


@dataclass(frozen=True)
class StableModel:
    """The noise of a regression, fitted with no further change.

    Attributes
    ----------
    suspects
        The rows of the largest innovations, where a sharp break would show.
    seasonal_lag, seasonal_rho
        Where seasons drift, each innovation repeats this share of the one so many rows before.
    """

    prepared: Prepared
    noise: NoiseFit
    suspects: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    seasonal_lag: int = 0
    seasonal_rho: float = 0.0

    @classmethod
    def of(cls, prepared: Prepared) -> "StableModel":
        noise = fit_noise(prepared.design, prepared.response, prepared.slowest_rho)
        suspects = noise.largest_innovations(_SUSPECTS)
        noise = fit_without_jumps(prepared, noise) or noise
        lag, rho = _seasonal_autocorrelation(noise, prepared.seasons.lags)
        return cls(prepared, noise, suspects, seasonal_lag=lag, seasonal_rho=rho)

    def errors(self, signs: Floats) -> Floats:
        """Draw a series of errors for each column of ``signs``, which has shape (n, draws)."""
        fitted, lag = self.noise.innovations, self.seasonal_lag
        if not self.seasonal_rho:
            return self.noise.whitener.colour(fitted[:, None] * signs)
        fresh = fitted.copy()
        fresh[lag:] -= self.seasonal_rho * fitted[:-lag]
        innovations = fresh[:, None] * signs
        _repeat_seasonally(innovations, lag, self.seasonal_rho)
        return self.noise.whitener.colour(innovations)

    def sample_like(self, sample: Sample, signs: Floats) -> Sample:
        """Draw a whole sample from one sign for each kept row, for a test that takes a Sample.

        It has one set of coefficients, whatever breaks the model holds. Outliers keep their values.
        """
        prepared, response = self.prepared, sample.response.copy()
        drawn = self.errors(signs[:, None])[:, 0]
        weight = 1.0 if sample.root is None else np.sqrt(np.mean(sample.root**2))
        response[prepared.rows] += prepared.unit * weight * (drawn - prepared.response)
        return replace(sample, response=response)


@compiled
def _repeat_seasonally(innovations: Floats, lag: int, rho: float) -> None:
    """Set e_t += ρ e_{t−lag} in place, down each column of an array of shape (n, draws)."""
    for t in range(lag, len(innovations)):
        for d in range(innovations.shape[1]):
            innovations[t, d] += rho * innovations[t - lag, d]


def _seasonal_autocorrelation(noise: NoiseFit, lags: tuple[int, ...]) -> tuple[int, float]:
    """Find the seasonal lag at which the innovations' autocorrelation stands out most.

    Breaks raise the autocorrelation at all short lags, so it must stand above that at the lags on
    either side. Where none does so beyond chance, the lag and the autocorrelation are zero.
    """
    z = noise.innovations * noise.weights

    def rho(lag: int) -> float:
        return float(z[lag:] @ z[:-lag]) / max(float(z[lag:] @ z[lag:]), 1e-200)

    excess = {lag: rho(lag) - max((rho(lag - 1) + rho(lag + 1)) / 2, 0) for lag in lags}
    lag = max(excess, key=excess.__getitem__, default=0)
    if lag and excess[lag] > _SEASONAL_ERRORS / len(z) ** 0.5:
        return lag, min(rho(lag), 0.95)
    return 0, 0.0
