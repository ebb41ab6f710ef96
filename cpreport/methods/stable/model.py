"""The stable model: fitted to a sample, it draws samples like it in which nothing changes.

The scan, the intervals of dates, the detectable shift and the calibration all draw from it. A draw
gives each fitted innovation a random sign, which keeps its size and so any changing variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import span
from cpreport.methods.stable.dynamics import Dynamics
from cpreport.methods.stable.jumps import find_jumps
from cpreport.methods.stable.memory import LongMemory, has_long_memory
from cpreport.methods.stable.noise import NoiseFit
from cpreport.methods.stable.prepared import Prepared
from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled

#: So many of the largest innovations are tried as break dates: one more than the most shifts.
_SUSPECTS = 6
#: A seasonal autocorrelation counts from this many standard errors, about its one-sided 0.5% point.
_SEASONAL_ERRORS = 2.5


@dataclass(frozen=True)
class Draws:
    """Responses with shape (n, draws) and, if errors feed any regressors, those with (draws, n, f).

    A likelihood ratio does not depend on the coefficients, so a response may be the errors alone.
    """

    response: Floats
    fed: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class StableModel:
    """A regression, fitted with no further change.

    Attributes
    ----------
    noise
        The ARMA noise that the regressors leave, with a step at each of the ``jumps``.
    suspects
        The rows of the largest innovations, where a sharp break would show.
    memory
        Fractional noise, if the draws are of that and not of the ARMA noise.
    seasonal_lag, seasonal_rho
        Where seasons drift, each innovation repeats this share of the one so many rows before.
    dynamics
        How the regressors that errors feed are drawn anew, if there are any.
    """

    prepared: Prepared
    noise: NoiseFit
    suspects: Ints
    jumps: Ints
    memory: LongMemory | None
    seasonal_lag: int
    seasonal_rho: float
    dynamics: Dynamics | None

    @classmethod
    def of(cls, prepared: Prepared, noise: NoiseFit | None = None) -> "StableModel":
        """Fit the model. ``noise`` is the regression's, if that is fitted already."""
        noise = noise or prepared.fit_noise()
        suspects, jumps = noise.largest_innovations(_SUSPECTS), find_jumps(prepared, noise)
        design, noise, dates = jumps.design, jumps.noise, jumps.dates
        lag, rho = _seasonal_autocorrelation(noise, prepared.seasons.lags)
        model = cls(
            prepared=prepared,
            noise=noise,
            suspects=suspects,
            jumps=dates,
            memory=None,
            seasonal_lag=lag,
            seasonal_rho=rho,
            dynamics=Dynamics.of(prepared, noise, dates) if prepared.fed else None,
        )
        if not prepared.space.is_sticky and has_long_memory(design, prepared.response, noise):
            return model.with_long_memory()
        return model

    @property
    def design(self) -> Floats:
        """Give orthonormal columns for the regressors and the jumps' steps, made anew each time."""
        design, steps = self.prepared.design, self.prepared.steps(self.jumps)
        return span(design, steps) if len(self.jumps) else design

    def with_long_memory(self) -> "StableModel":
        """Draw the fractional noise that fits best, in place of the ARMA noise."""
        memory = LongMemory.fit(self.design, self.prepared.response, self.noise.weights)
        return replace(self, memory=memory)

    def with_short_memory(self) -> "StableModel":
        """Draw the ARMA noise, even if the data show long memory."""
        return replace(self, memory=None)

    def errors(self, signs: Floats, ranks: Ints | None = None) -> Floats:
        """Draw a series of errors for each column of ``signs``, which has shape (n, draws).

        With ``ranks`` of that shape, each row gets the innovation whose size has its rank.
        """
        colour = (self.memory.noise if self.memory else self.noise.whitener).colour
        fitted, lag = (self.memory or self.noise).innovations, self.seasonal_lag
        fresh = fitted
        if self.seasonal_rho:
            fresh = np.append(fitted[:lag], fitted[lag:] - self.seasonal_rho * fitted[:-lag])
        placed = fresh[:, None] if ranks is None else fresh[np.argsort(np.abs(fresh))][ranks]
        innovations = np.ascontiguousarray(placed * signs)
        if self.seasonal_rho:
            _repeat_seasonally(innovations, lag, self.seasonal_rho)
        return colour(innovations)

    def draw(self, signs: Floats, shift: Floats | None = None, ranks: Ints | None = None) -> Draws:
        """Draw errors, each with any ``shift`` added, and the regressors that they feed."""
        errors = self.errors(signs, ranks)
        if shift is not None:
            errors += shift[:, None]
        return Draws(errors, self.dynamics.draw(errors) if self.dynamics else None)

    def with_its_fit(self, draws: Draws) -> Draws:
        """Add the fitted regression, with its breaks, to each draw's errors."""
        design, response = self.prepared.design, self.prepared.response
        fitted: Floats = (design @ (design.T @ response))[:, None]
        if self.dynamics and draws.fed is not None:
            fitted = self.dynamics.fitted(draws.fed)
        return replace(draws, response=fitted + draws.response)

    def shifted(self, shift: Floats) -> Prepared:
        """Give the regression as it would be if ``shift`` had been added to its own errors."""
        prepared = self.prepared
        if self.dynamics is None:
            return replace(prepared, response=prepared.response + shift)
        errors = self.dynamics.errors + shift
        return prepared.with_fed(self.dynamics.draw(errors[:, None], corrected=False)[0], errors)

    def sample_like(self, sample: Sample, signs: Floats) -> Sample:
        """Draw a whole sample from one sign for each kept row, for a test that takes a Sample."""
        responses, designs = self.samples_like(sample, signs[:, None])
        design = sample.design if designs is None else designs[0]
        return replace(sample, response=responses[:, 0], design=design)

    def samples_like(
        self, sample: Sample, signs: Floats, ranks: Ints | None = None
    ) -> tuple[Floats, Floats | None]:
        """Draw responses for all the sample's rows, and designs if errors feed any regressors.

        Their shapes are (rows, draws) and (draws, rows, p). A draw has one set of coefficients,
        whatever breaks the model holds, unless errors feed its regressors. It has any seasons that
        the formula leaves out. Outliers keep their values, and rows that repeat or join others do
        so again.
        """
        prepared, draws = self.prepared, self.draw(signs, ranks=ranks)
        drawn = self.with_its_fit(draws).response if self.dynamics else draws.response
        if prepared.seasons.names and not self.dynamics:
            drawn = drawn + self._without_breaks()[:, None]
        weight = 1.0 if sample.root is None else np.sqrt(np.mean(sample.root**2))
        moves: Floats = np.zeros((sample.nobs, signs.shape[1]))
        moves[prepared.rows] = prepared.unit * weight * (drawn - prepared.response[:, None])
        if prepared.coarse:
            moves = np.apply_along_axis(prepared.coarse.filled, 0, moves)
        if prepared.fed is None or draws.fed is None:
            return sample.response[:, None] + moves, None
        places = prepared.fed.feedback.places
        designs = np.repeat(sample.design[None], signs.shape[1], axis=0)
        units = weight * sample.regressors[:, places].std(axis=0)
        designs[:, prepared.rows[:, None], places] = units * draws.fed
        # The response above is a residual, so least squares' own part of it moves too.
        moves += ((designs - sample.design) @ np.linalg.lstsq(sample.design, sample.response)[0]).T
        return sample.response[:, None] + moves, designs

    def _without_breaks(self) -> Floats:
        """Give the part of the fit that is due to the regressors and the seasons."""
        prepared = self.prepared
        added = [*map(prepared.added, prepared.breaks), prepared.steps(self.jumps)]
        fit = np.linalg.lstsq(np.hstack([prepared.basis, *added]), prepared.response, rcond=1e-10)[
            0
        ]
        return prepared.basis @ fit[: prepared.basis.shape[1]]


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
