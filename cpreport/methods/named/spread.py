"""Whether the errors' spread, or one of their tails, stayed the same; and if not, when it changed.

Four tests of the errors' shocks share the level. The main one is the robust variance test. Several
changes would pass for its noise, so the second is a plain sum of the same ranks. The last two are
the main one's statistic for each tail. All allow for heavy tails and GARCH noise.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from cpreport.data.time.spacing import time_label
from cpreport.fit.long_run import ar1_coefficient
from cpreport.fit.ranks import mid_ranks
from cpreport.fit.self_normalized import (
    range_so_far,
    ranks_of_sizes,
    self_normalized_path,
    tail_path,
)
from cpreport.limits.law import Law
from cpreport.limits.simulated import (
    RanksUnderGarch,
    SumsUnderGarch,
    TailUnderGarch,
    simulate_together,
)
from cpreport.methods.common.residual_checks import WANDERING_RHO
from cpreport.methods.common.result import Change, Display, Result, Setting
from cpreport.methods.common.significance import LEVELS, by_law
from cpreport.methods.named.variance import PERSISTENCE
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.numbers import format_size

SPREAD, UPPER, LOWER = "spread", "upper tail", "lower tail"
#: The shares of the level. Most changes of a tail move the overall spread too.
_MAIN_SHARE, _SUM_SHARE, _TAIL_SHARE = 0.6, 0.2, 0.1
#: The robust variance test needs so many rows. A stretch of twice that is searched again.
FEWEST_ROWS = 21
_MOST_DATES = 5
#: A tail's reach is the distance from the median to the quantile with this share beyond it.
BEYOND_THE_REACH = 0.1


@dataclass(frozen=True)
class _Part:
    """One of the four tests. ``sizes`` are the values whose mean it would find changed."""

    name: str
    share: float
    path: Floats
    first: int  # the rows before the first split of the path
    law: Law
    sizes: Floats

    @property
    def pvalue(self) -> float:
        """Give the p-value over the part's share of the level."""
        tail = max(self.law.tail(float(self.path.max())), self.law.reach)
        return min(tail / self.share, 1.0)

    def date(self) -> int:
        """Count the rows before the likeliest change of scale, which ranks date less well."""
        n, shortest = len(self.sizes), max(len(self.sizes) // 20, 5)
        k = np.arange(shortest, n - shortest + 1)
        # The largest few are clipped, and a stretch of zeros must not fit perfectly.
        sizes = np.minimum(self.sizes, np.sort(self.sizes)[-3 - n // 100])
        sums = np.cumsum(sizes + 0.02 * sizes.mean() + 1e-200)
        before, after = sums[k - 1] / k, (sums[-1] - sums[k - 1]) / (n - k)
        return int(k[first_maximum(np.exp(-(k * np.log(before) + (n - k) * np.log(after)) / n))])


def spread_test(residuals: Floats, times: pd.Index, formula: str, level: float) -> Result:
    """Test the ``residuals`` that any breaks leave. It gives dates only if it rejects at ``level``.

    ``estimates`` has the ``part`` that changed, the dates as ``breaks`` and
    ``last_before``, and the ``sizes`` between them. Those are of the errors or, if these wander,
    ``of`` their shocks.
    """
    centred = residuals - residuals.mean()
    rho = ar1_coefficient(centred)
    shocks = (centred[1:] - rho * centred[:-1]) / centred.std()
    parts = _parts(shocks)
    strongest = min(parts, key=lambda part: part.pvalue)
    tails = [part for part in parts if part.pvalue <= level and _is_one_sided(shocks, part)]
    named = min(tails, key=lambda part: part.pvalue, default=parts[0])
    dates = _dates(shocks, named, level) if strongest.pvalue <= level else []
    changes = [Change.at(date + 1, times) for date in dates]
    wanders = rho > WANDERING_RHO
    measured = np.append(shocks[0], shocks) * centred.std() if wanders else centred
    sizes = [_size(side, named.name) for side in np.split(measured, [c.index for c in changes])]
    significance = by_law(strongest.path.max(), strongest.law)
    significance["pvalue"] = strongest.pvalue
    if error := significance["pvalue_error"]:
        significance["pvalue_error"] = error / strongest.share
    significance["critical_values"] = {
        each: strongest.law.critical_value(each * strongest.share) for each in LEVELS
    }
    rows = [("Sizes", ", ".join(map(format_size, sizes)))]
    if changes:
        rows.append(("Changes after", ", ".join(str(time_label(c.last_before)) for c in changes)))
    return Result(
        method="spread",
        title="Spread of the errors",
        formula=formula,
        null_hypothesis="The errors' spread, and each of their tails, are the same at all times.",
        alternative="The spread or a tail changes.",
        **significance,
        nobs=len(residuals),
        change=Change.at(named.date() + 1, times),
        process=strongest.path,
        times=times[strongest.first : strongest.first + len(strongest.path)],
        settings={"persistence": Setting(PERSISTENCE, "default")},
        estimates={
            "part": named.name,
            "statistics": [float(part.path.max()) for part in parts],
            "breaks": [change.index for change in changes],
            "last_before": [time_label(change.last_before) for change in changes],
            "sizes": sizes,
            "of": "shocks" if wanders else "errors",
        },
        _display=Display("evidence of a change", rows=tuple(rows)),
    )


def _parts(shocks: Floats) -> list[_Part]:
    n, (lower, upper) = len(shocks), np.quantile(shocks, [0.25, 0.75])
    sizes, ranks = np.abs(shocks - np.median(shocks)), ranks_of_sizes(shocks)
    laws = [law(n, PERSISTENCE) for law in (TailUnderGarch, RanksUnderGarch, SumsUnderGarch)]
    simulate_together(laws)
    of_tails, main, sums = laws

    def tail(name: str, values: Floats, beyond: Floats) -> _Part:
        path = tail_path(mid_ranks(values))
        return _Part(name, _TAIL_SHARE, path, n // 10, of_tails, np.maximum(beyond, 0))

    return [
        _Part(SPREAD, _MAIN_SHARE, self_normalized_path(ranks), 1, main, sizes),
        _Part(SPREAD, _SUM_SHARE, range_so_far(ranks), 1, sums, sizes),
        tail(UPPER, shocks, shocks - upper),
        tail(LOWER, -shocks, lower - shocks),
    ]


def _is_one_sided(shocks: Floats, part: _Part) -> bool:
    """Say whether this part is a tail whose reach moved twice as much as the other's, in logs."""
    if part.name == SPREAD:
        return False
    sides = np.split(shocks, [part.date()])

    def move(tail: str) -> float:
        before, after = (max(_size(side, tail), 1e-9) for side in sides)
        return abs(math.log(after / before))

    return move(part.name) > 2 * move(LOWER if part.name == UPPER else UPPER)


def _dates(shocks: Floats, part: _Part, level: float) -> list[int]:
    """Split at the part's likeliest date, and again wherever the same part still rejects."""
    dates = [part.date()]
    searched: set[tuple[int, int]] = set()
    while len(dates) < _MOST_DATES:
        stretches = set(pairwise([0, *sorted(dates), len(shocks)])) - searched
        if not stretches:
            break
        start, stop = min(stretches)
        searched.add((start, stop))
        if stop - start >= 2 * FEWEST_ROWS:
            again = min(_alike(shocks[start:stop], part), key=lambda each: each.pvalue)
            if again.pvalue <= level / (len(dates) + 1):
                dates.append(start + again.date())
    edges = [0, *sorted(dates), len(shocks)]
    for k in range(1, len(edges) - 1) if len(dates) > 1 else ():  # each among its own neighbours
        if edges[k + 1] - edges[k - 1] >= FEWEST_ROWS:
            edges[k] = edges[k - 1] + _alike(shocks[edges[k - 1] : edges[k + 1]], part)[0].date()
    return edges[1:-1]


def _alike(shocks: Floats, part: _Part) -> list[_Part]:
    return [each for each in _parts(shocks) if each.name == part.name]


def _size(values: Floats, part: str) -> float:
    if part == SPREAD:
        return float(values.std(ddof=1))
    edge = np.quantile(values, 1 - BEYOND_THE_REACH if part == UPPER else BEYOND_THE_REACH)
    return abs(float(edge - np.median(values)))
