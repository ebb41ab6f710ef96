"""Break dates from the likelihood of a regression with ARMA(1, 1) noise."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpreport.methods.scan.families import Candidates
from cpreport.methods.scan.ratios import Ratios
from cpreport.methods.stable.noise import NoiseFit, fit_noise, noises_to_refit
from cpreport.methods.stable.prepared import Prepared
from cpreport.support.arrays import Floats, Ints, first_maximum

#: Up to so many dates are tried at once. A longer stretch is searched coarsely first.
MOST_DATES = 600
#: Moving dates in turn settles in two or three passes. This limit only ends a cycle.
MOST_PASSES = 10
#: Rows times noises that one search may cost. It is twice a bootstrap draw's, as searches are few.
_NOISE_CELLS = 400_000


class Peak(NamedTuple):
    """The best date in a stretch, and its likelihood ratio."""

    ratio: float
    date: int


class Stretch(NamedTuple):
    """The rows between a break's neighbours, and the regression with all the ``others``."""

    others: Prepared
    start: int
    stop: int


@dataclass(frozen=True)
class BreakFit:
    """A regression with some breaks, and its noise. Its methods add breaks and move them.

    ``last_rows`` are the fewest that the final segment may have. With ``least_squares`` the noise
    is taken as white, and is never fitted.
    """

    prepared: Prepared
    noise: NoiseFit
    last_rows: int
    least_squares: bool = False

    @classmethod
    def of(
        cls, prepared: Prepared, *, last_rows: int | None = None, least_squares: bool = False
    ) -> "BreakFit":
        if least_squares:
            noise = NoiseFit.white(prepared.n)
        else:
            noise = fit_noise(prepared.design, prepared.response, prepared.slowest_rho, rough=True)
        return cls(prepared, noise, last_rows or prepared.min_rows, least_squares)

    @property
    def breaks(self) -> tuple[int, ...]:
        return self.prepared.breaks

    @property
    def sample_breaks(self) -> list[int]:
        """Count each break in the sample's rows, outliers included."""
        return [int(self.prepared.rows[date]) for date in self.breaks]

    def with_breaks(self, breaks: list[int]) -> "BreakFit":
        """Fit the noise again, with these breaks in place of the present ones."""
        prepared = self.prepared.with_breaks(breaks)
        return self.of(prepared, last_rows=self.last_rows, least_squares=self.least_squares)

    def with_one_more(self) -> "BreakFit | None":
        """Add the best further break, and settle all dates again. None means there is no room."""
        # Until the break is in the model, its jump would be clipped as a wild innovation.
        unclipped = replace(self, noise=replace(self.noise, weights=1 / self.noise.spread))
        edges = [0, *self.breaks, self.prepared.n]
        peaks = [unclipped._peak(Stretch(self.prepared, *ends)) for ends in pairwise(edges)]
        best = max(filter(None, peaks), default=None)
        return self.with_breaks([*self.breaks, best.date]).settled() if best else None

    def settled(self) -> "BreakFit":
        """Move each break to its best date between its neighbours, until none moves."""
        fit = self
        for _ in range(MOST_PASSES):
            breaks = list(fit.breaks)
            for k in range(len(breaks)):
                if peak := fit._peak(fit.around(k, breaks)):
                    breaks[k] = peak.date
            if tuple(breaks) == fit.breaks:
                break
            fit = fit.with_breaks(breaks)
        return fit

    def residual_squares(self) -> float:
        design, response = self.prepared.design, self.prepared.response
        return float(((response - design @ (design.T @ response)) ** 2).sum())

    def gain(self, k: int) -> float:
        """Give the likelihood ratio of break k, with the others in the model."""
        return float(self.ratios(self.around(k).others, np.array([self.breaks[k]]))[0, 0])

    def around(self, k: int, breaks: list[int] | None = None) -> Stretch:
        """Give the stretch in which break k may move, among these ``breaks`` or the fit's own."""
        breaks = breaks or list(self.breaks)
        edges = [0, *breaks, self.prepared.n]
        others = self.prepared.with_breaks(breaks[:k] + breaks[k + 1 :])
        return Stretch(others, edges[k], edges[k + 2])

    def ratios(self, others: Prepared, dates: Ints, series: Floats | None = None) -> Floats:
        """Give the ratio of one more break at each date, for each column of ``series``.

        Without ``series``, there is one column, for the response.
        """
        family = "bend" if others.bends else "all"
        ratios = Ratios(others, Candidates.of_one_family(family, dates), self.noise.weights)
        groups = ratios.groups(self.noise.noises[: noises_to_refit(others.n, _NOISE_CELLS)])
        return ratios.of(others.response[:, None] if series is None else series, groups)[family]

    def _peak(self, stretch: Stretch) -> Peak | None:
        """Find the best break in a stretch, or None if the stretch is too short for one."""
        others, start, stop = stretch
        low = start + others.min_rows
        high = stop - (self.last_rows if stop == others.n else others.min_rows)
        while low <= high:
            dates = dates_between(low, high)
            ratios = self.ratios(others, dates)[:, 0]
            best = first_maximum(ratios)
            if high - low < MOST_DATES:
                return Peak(float(ratios[best]), int(dates[best]))
            low, high = dates[max(best - 2, 0)], dates[min(best + 2, len(dates) - 1)]
        return None


def dates_between(low: int, high: int, most: int = MOST_DATES) -> Ints:
    """List every date from ``low`` to ``high`` or, if those are too many, evenly spaced ones."""
    return np.unique(np.linspace(low, high, min(high - low + 1, most)).round().astype(np.int64))
