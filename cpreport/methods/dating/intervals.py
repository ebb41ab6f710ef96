"""The interval of a break date: the dates whose likelihood ratio is near the best one's."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.result import Change
from cpreport.methods.dating.likelihood import MOST_DATES, BreakFit, dates_between
from cpreport.methods.stable.model import StableModel
from cpreport.support.arrays import Floats

#: Twenty of so many draws lie beyond a 95% point. Each tries up to so many dates.
_BEND_DRAWS, _BEND_DATES = 399, 100
#: The draws reuse the weights and the noises fitted to the data. Without this allowance, which was
#: set by simulation, 95% intervals cover 93%.
_BEND_ALLOWANCE = 1.3


class _Interval(NamedTuple):
    first: int
    last: int


def likelihood_changes(
    sample: Sample, fit: BreakFit, breaks: list[int], confidence: float, seed: int
) -> list[Change]:
    """Give each break its interval. ``breaks`` are the fit's, counted in the sample's rows."""
    rows, changes = fit.prepared.rows, []
    for k, index in enumerate(breaks):
        searched = _searched(fit, k)
        if fit.prepared.bends:
            drop = _drop_of_a_bend(fit, k, searched, confidence, seed)
        else:
            drop = -2 * math.log(1 - math.sqrt(confidence))  # Siegmund (1988); 7.35 at 95%
        first, last = _within(fit, k, searched, drop)
        change = Change.at(index, sample.times, (int(rows[first - 1]) + 1, int(rows[last])))
        is_inside = bool(searched.first < first and last < searched.last)
        changes.append(replace(change, informative=is_inside))
    return changes


def _searched(fit: BreakFit, k: int) -> _Interval:
    """Give the dates between break k's neighbours that leave each side enough rows to fit."""
    stretch, date = fit.around(k), fit.breaks[k]
    margin = max(fit.prepared.added_per_break, 2)
    return _Interval(min(stretch.start + margin, date), max(stretch.stop - margin, date))


def _within(fit: BreakFit, k: int, searched: _Interval, drop: float) -> _Interval:
    """Find the first and the last date whose ratio is within ``drop`` of the best."""
    others, date, (low, high) = fit.around(k).others, fit.breaks[k], searched
    while True:
        dates = np.union1d(dates_between(low, high), [date])
        ratios = fit.ratios(others, dates)[:, 0]
        near = np.flatnonzero((ratios >= ratios.max() - drop) | (dates == date))
        wider = _Interval(dates[max(near[0] - 1, 0)], dates[min(near[-1] + 1, len(dates) - 1)])
        if high - low < MOST_DATES:  # every date was tried
            # A bend may lie between two rows, so its interval takes in the next on each side.
            return wider if fit.prepared.bends else _Interval(dates[near[0]], dates[near[-1]])
        if 2 * (wider.last - wider.first) >= high - low:  # a finer search would gain little
            return wider
        low, high = wider


def _drop_of_a_bend(
    fit: BreakFit, k: int, searched: _Interval, confidence: float, seed: int
) -> float:
    """Measure by the bootstrap how far the true bend's ratio falls short of the best.

    The χ² point is the limit of that, and is too small in samples of a usual size.
    """
    from scipy.special import chdtri

    prepared, others, date = fit.prepared, fit.around(k).others, fit.breaks[k]
    stable = StableModel.of(prepared, fit.noise)
    dates = np.union1d(dates_between(*searched, most=_BEND_DATES), [date])

    def shortfall(signs: Floats) -> Floats:
        ratios = fit.ratios(others, dates, stable.with_its_fit(stable.draw(signs)))
        return ratios.max(axis=0) - ratios[dates == date][0]

    drops = Multipliers(prepared.n, _BEND_DRAWS, seed, "rademacher").map(shortfall)
    return _BEND_ALLOWANCE * float(max(np.quantile(drops, confidence), chdtri(1, 1 - confidence)))
