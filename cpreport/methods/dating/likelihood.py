"""Break dates from the likelihood of a regression with ARMA(1, 1) noise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpreport.fit.basis import left_by
from cpreport.methods.scan.families import Candidates
from cpreport.methods.scan.ratios import Ratios
from cpreport.methods.stable.model import Draws
from cpreport.methods.stable.noise import NoiseFit, noises_to_refit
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
        noise = NoiseFit.white(prepared.n) if least_squares else prepared.fit_noise(rough=True)
        return cls(prepared, noise, last_rows or prepared.min_rows, least_squares)

    @property
    def breaks(self) -> tuple[int, ...]:
        return self.prepared.breaks

    @property
    def sample_breaks(self) -> list[int]:
        """Count each break in the sample's rows, outliers included."""
        return [int(self.prepared.rows[date]) for date in self.breaks]

    @property
    def plain_ratio(self) -> float:
        """Give the ratio from which a break is plain, and may make a segment shorter than usual.

        It is twice what Schwarz's criterion asks of a shift, and 2 for each coefficient.
        """
        return 4 * math.log(self.prepared.n) + 2 * self.prepared.added_per_break

    def with_breaks(self, breaks: list[int]) -> "BreakFit":
        """Fit the noise again, with these breaks in place of the present ones."""
        prepared = self.prepared.with_breaks(breaks)
        return self.of(prepared, last_rows=self.last_rows, least_squares=self.least_squares)

    def with_one_more(self) -> "BreakFit | None":
        """Add the best further break, and settle all dates again. None means there is no room."""
        unclipped, edges = self._unclipped(), [0, *self.breaks, self.prepared.n]
        peaks = [unclipped._peak(Stretch(self.prepared, *ends)) for ends in pairwise(edges)]
        best = max(filter(None, peaks), default=None)
        return self.with_breaks([*self.breaks, best.date]).settled() if best else None

    def with_plain_ones(self, dates: Ints) -> "BreakFit":
        """Add a break at each of these dates at which the evidence for one is plain."""
        tried = list(self.breaks)
        # Of dates that lie too close together, as in a jump over several rows, the first is taken.
        for date in dates.tolist():
            edges = np.array([0, *tried, self.prepared.n])
            if np.abs(edges - date).min() >= self.prepared.fewest_rows:
                tried.append(date)
        if len(tried) == len(self.breaks) or self.prepared.bends:
            return self
        fit = self.with_breaks(tried)
        unclipped = fit._unclipped()
        kept = [
            date
            for k, date in enumerate(fit.breaks)
            if date in self.breaks or unclipped.gain(k) > self.plain_ratio
        ]
        if len(kept) == len(self.breaks):
            return self
        return (fit if len(kept) == len(tried) else self.with_breaks(kept)).settled()

    def _unclipped(self) -> "BreakFit":
        """Until a break is in the model, its jump would be clipped as a wild innovation."""
        return replace(self, noise=replace(self.noise, weights=1 / self.noise.spread))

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
        return float((left_by(design, response) ** 2).sum())

    def gain(self, k: int) -> float:
        """Give the likelihood ratio of break k, with the others in the model."""
        return float(self.ratios(self.around(k).others, np.array([self.breaks[k]]))[0, 0])

    def around(self, k: int, breaks: list[int] | None = None) -> Stretch:
        """Give the stretch in which break k may move, among these ``breaks`` or the fit's own."""
        breaks = breaks or list(self.breaks)
        edges = [0, *breaks, self.prepared.n]
        others = self.prepared.with_breaks(breaks[:k] + breaks[k + 1 :])
        return Stretch(others, edges[k], edges[k + 2])

    def ratios(self, others: Prepared, dates: Ints, draws: Draws | None = None) -> Floats:
        """Give the ratio of one more break at each date, in a column for each of the ``draws``.

        Without draws, there is one column, for the response.
        """
        family = "bend" if others.bends else "all"
        noises = self.noise.noises[: noises_to_refit(others.n, _NOISE_CELLS)]
        ratios = Ratios(others, Candidates.of_one_family(family, dates), noises, self.noise.weights)
        return ratios.of(draws or Draws(others.response[:, None]))[family]

    def _peak(self, stretch: Stretch) -> Peak | None:
        """Find the best break in a stretch, or None if the stretch is too short for one.

        A date that leaves a segment shorter than usual is charged the ratio of a plain break.
        """
        others, start, stop = stretch
        last_rows = self.last_rows if stop == others.n else others.min_rows
        usual = (start + others.min_rows, stop - last_rows)
        low, high = start + others.fewest_rows, stop - min(others.fewest_rows, last_rows)
        while low <= high:
            dates = dates_between(low, high)
            is_close = (dates < usual[0]) | (dates > usual[1])
            ratios = self.ratios(others, dates)[:, 0] - self.plain_ratio * is_close
            best = first_maximum(ratios)
            if high - low < MOST_DATES:
                is_possible = ratios[best] > 0 or not is_close[best]
                return Peak(float(ratios[best]), int(dates[best])) if is_possible else None
            low, high = dates[max(best - 2, 0)], dates[min(best + 2, len(dates) - 1)]
        return None


def dates_between(low: int, high: int, most: int = MOST_DATES) -> Ints:
    """List every date from ``low`` to ``high`` or, if those are too many, evenly spaced ones."""
    return np.unique(np.linspace(low, high, min(high - low + 1, most)).round().astype(np.int64))
