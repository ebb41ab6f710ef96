"""Dates and intervals from the likelihood of a regression with ARMA(1, 1) noise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.scan.families import Candidates
from cpreport.methods.scan.model import Model
from cpreport.methods.scan.ratios import Ratios
from cpreport.methods.stable.noise import NoiseFit, fit_noise, noises_to_refit, white_noise
from cpreport.support.arrays import Floats, Ints, first_maximum

_MARKS = 600  # a longer stretch is searched coarsely first
_NOISE_CELLS = 400_000
_BEND_DRAWS = 399
# The draws reuse the weights and the noises fitted to the data. Without this allowance, which was
# set by simulation, 95% intervals cover 93%.
_BEND_ALLOWANCE = 1.3


@dataclass(frozen=True)
class Dater:
    """Places the breaks of ``model``. A ``plain`` one takes the noise as white: least squares.

    ``last`` is the shortest that the final segment may be.
    """

    model: Model
    fit: NoiseFit
    plain: bool
    last: int

    @classmethod
    def of(cls, model: Model, plain: bool = False, last: int | None = None) -> "Dater":
        fit = (
            white_noise(model.n)
            if plain
            else fit_noise(model.design, model.response, model.slowest, rough=True)
        )
        return cls(model, fit, plain, last or model.least)

    @property
    def breaks(self) -> tuple[int, ...]:
        return self.model.breaks

    def moved(self, breaks: list[int]) -> "Dater":
        return self.of(self.model.with_breaks(breaks), self.plain, self.last)

    def with_one_more(self) -> "Dater | None":
        """The best further break, and all dates settled again; None if there is no room."""
        # Until the break is in the model, its jump would be clipped as a wild shock.
        unclipped = replace(self, fit=replace(self.fit, weights=1 / self.fit.spread))
        edges = [0, *self.breaks, self.model.n]
        found = [unclipped._best(self.model, a, b) for a, b in pairwise(edges)]
        possible = [pair for pair in found if pair]
        return self.moved([*self.breaks, max(possible)[1]]).settled() if possible else None

    def settled(self) -> "Dater":
        """Each break moved to its best place between its neighbours, until none moves."""
        dater = self
        for _ in range(10):
            breaks = list(dater.breaks)
            for k in range(len(breaks)):
                others, start, stop = dater._around(breaks, k)
                best = dater._best(others, start, stop)
                breaks[k] = best[1] if best else breaks[k]
            if tuple(breaks) == dater.breaks:
                break
            dater = dater.moved(breaks)
        return dater

    def residual_squares(self) -> float:
        design, response = self.model.design, self.model.response
        return float(((response - design @ (design.T @ response)) ** 2).sum())

    def gain(self, k: int) -> float:
        """The likelihood ratio of break k, given the others."""
        others = self._around(list(self.breaks), k)[0]
        return float(self._ratios(others, np.array([self.breaks[k]]))[0, 0])

    def interval(self, k: int, confidence: float, seed: int) -> tuple[int, int, bool]:
        """The first and last date whose ratio is near the best; and whether both lie inside the
        stretch between the neighbouring breaks."""
        others, start, stop = self._around(list(self.breaks), k)
        margin, index = max(self.model.sizes, 2), self.breaks[k]
        first, last = min(start + margin, index), max(stop - margin, index)
        if self.model.bends:
            drop = self._bend_drop(others, k, (first, last), confidence, seed)
        else:
            drop = -2 * math.log(1 - math.sqrt(confidence))  # Siegmund (1988); 7.35 at 95%
        low, high = first, last
        while True:
            marks = np.union1d(_spread(low, high), [index])
            ratios = self._ratios(others, marks)[:, 0]
            inside = np.flatnonzero((ratios >= ratios.max() - drop) | (marks == index))
            ends = marks[max(inside[0] - 1, 0)], marks[min(inside[-1] + 1, len(marks) - 1)]
            if high - low < _MARKS:
                # A bend may lie between two rows, so its interval takes in the next on each side.
                low, high = ends if self.model.bends else marks[inside[[0, -1]]]
                break
            low, high, narrowed = *ends, 2 * (ends[1] - ends[0]) < high - low
            if not narrowed:
                break
        return int(low), int(high), bool(first < low and high < last)

    def _bend_drop(
        self, others: Model, k: int, ends: tuple[int, int], confidence: float, seed: int
    ) -> float:
        """How far the true bend's ratio falls short of the best, by the bootstrap. The χ² point
        is the limit, and too small in samples of a usual size."""
        from scipy.special import chdtri

        model, index = self.model, self.breaks[k]
        fitted = model.design @ (model.design.T @ model.response)
        marks = np.union1d(_spread(*ends, 100), [index])

        def shortfall(signs: Floats) -> Floats:
            series = fitted[:, None] + self.fit.colour(self.fit.shocks[:, None] * signs)
            ratios = self._ratios(others, marks, series)
            return ratios.max(axis=0) - ratios[marks == index][0]

        drops = Multipliers(model.n, _BEND_DRAWS, seed, "rademacher").map(shortfall)
        return _BEND_ALLOWANCE * float(
            max(np.quantile(drops, confidence), chdtri(1, 1 - confidence))
        )

    def _around(self, breaks: list[int], k: int) -> tuple[Model, int, int]:
        """The model without break k, and that break's neighbours."""
        edges = [0, *breaks, self.model.n]
        return self.model.with_breaks(breaks[:k] + breaks[k + 1 :]), edges[k], edges[k + 2]

    def _best(self, model: Model, start: int, stop: int) -> tuple[float, int] | None:
        """The ratio and the date of the best break in a stretch."""
        low, high = start + model.least, stop - (self.last if stop == model.n else model.least)
        while low <= high:
            marks = _spread(low, high)
            ratios = self._ratios(model, marks)[:, 0]
            peak = first_maximum(ratios)
            if high - low < _MARKS:
                return float(ratios[peak]), int(marks[peak])
            low, high = marks[max(peak - 2, 0)], marks[min(peak + 2, len(marks) - 1)]
        return None

    def _ratios(self, model: Model, marks: Ints, series: Floats | None = None) -> Floats:
        family = "bend" if model.bends else "all"
        ratios = Ratios(model, Candidates.of_one_family(family, marks), self.fit.weights)
        groups = ratios.groups(self.fit.noises[: noises_to_refit(model.n, _NOISE_CELLS)])
        return ratios.of(model.response[:, None] if series is None else series, groups)[family]


def _spread(low: int, high: int, most: int = _MARKS) -> Ints:
    return np.unique(np.linspace(low, high, min(high - low + 1, most)).round().astype(np.int64))
