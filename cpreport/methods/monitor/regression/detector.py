"""The detector of a whole model: a filter for each of its series, under one boundary."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpreport.data.time.spacing import time_at
from cpreport.methods.monitor.regression import filter as filters
from cpreport.methods.monitor.regression.boundary import Catch, boundary, likely_catch
from cpreport.methods.monitor.regression.filter import DATES, Filter, advance
from cpreport.methods.monitor.regression.history import History
from cpreport.methods.monitor.regression.packing import Packing, without_outliers
from cpreport.methods.monitor.regression.series import Periods
from cpreport.support.arrays import Floats

#: The first series has this share, as the level of pooled rows has in the break scan.
_LEVEL_SHARE = 0.6
#: So many of the latest wild rows are remembered.
_WILD_ROWS = 1_000


@dataclass(frozen=True, kw_only=True)
class Shift:
    """The likeliest change when the evidence reached the boundary, at the ``index``-th new row.

    It concerns the ``regressor`` at that place in one of the ``series``, or else its level.
    """

    index: int
    evidence: float
    since: Any
    series: int
    regressor: int | None
    size: float


@dataclass(kw_only=True)
class Detector:
    """``needed`` is the boundary of the evidence. ``times`` are those of the rows that are
    still in question, by their number."""

    packings: list[Packing]
    filters: list[Filter]
    needed: float
    catch: Catch | None
    count: int = 0
    peak: float = 0.0
    times: dict[int, Any] = field(default_factory=dict)
    wild: list[Any] = field(default_factory=list)

    @classmethod
    def fit(
        cls,
        periods: Periods,
        steps: Floats,
        *,
        horizon: int,
        level: float,
        seed: int,
        is_discrete: bool,
        echo: int,
    ) -> "Detector":
        packings, histories = [Packing.of(series) for series in periods.series], []
        for packing, series in zip(packings, periods.series, strict=True):
            rows, p = packing.rows(series, steps), packing.whitener.shape[1]
            kept, stays = rows, np.ones(len(rows), dtype=bool)
            has_no_tails = is_discrete or series.is_bounded
            if not has_no_tails:
                kept, stays = without_outliers(rows, p)
            history = History.of(
                kept, p, is_discrete=has_no_tails, is_bounded=series.is_bounded, echo=echo
            )
            history.filter.scalars[filters.SKIPPED] = steps[np.flatnonzero(stays)[-1] + 1 :].sum()
            histories.append(history)
        shares = shares_of(len(histories))
        needed = boundary(histories, shares, horizon, level, seed)
        catch = likely_catch(histories[0], needed / shares[0], horizon, seed)
        return cls(
            packings=packings,
            filters=[history.filter for history in histories],
            needed=needed,
            catch=catch and Catch(packings[0].in_own_units(0, catch.size), catch.rows),
        )

    @property
    def waiting(self) -> int:
        """Count the latest rows that are wild, and are not yet known as a burst or a jump."""
        return max(int(each.scalars[filters.HELD]) for each in self.filters)

    def advance(
        self, periods: Periods, steps: Floats, *, dates_an_alarm: bool
    ) -> tuple[Floats, Shift | None]:
        """Take new periods, and give their evidence and any shift that raises an alarm."""
        packed = [
            packing.rows(series, steps)
            for packing, series in zip(self.packings, periods.series, strict=True)
        ]
        before, after = self.filters, [each.copy() for each in self.filters]
        paths, bursts = zip(*map(advance, after, packed), strict=True)
        evidence = np.einsum("s,st->t", shares_of(len(paths)), np.array(paths))

        def time_of(number: int) -> Any:
            row = number - self.count - 1
            return time_at(periods.times, row) if row >= 0 else self.times[number]

        shift = None
        if dates_an_alarm and (evidence >= self.needed).any():
            stop = int(np.argmax(evidence >= self.needed)) + 1
            for state, rows in zip(before, packed, strict=True):
                advance(state, rows[:stop])
            shift = self._likeliest(before, self.count + stop, float(evidence[stop - 1]), time_of)
        lengths = np.max(bursts, axis=0)
        for row in np.flatnonzero(lengths)[-_WILD_ROWS:].tolist():
            numbers = range(self.count + 1 + row - lengths[row], self.count + 1 + row)
            self.wild += [time for time in map(time_of, numbers) if time not in self.wild[-9:]]
        last = self.count + len(steps)
        open_rows = {int(start) for each in after for start in each.starts if start}
        open_rows |= set(range(max(last - len(after[0].held), 0) + 1, last + 1))
        self.times = {number: time_of(number) for number in sorted(open_rows)}
        self.filters, self.count, self.wild = after, last, self.wild[-_WILD_ROWS:]
        self.peak = float(evidence.max(initial=self.peak))
        return evidence, shift

    def _likeliest(
        self, states: list[Filter], index: int, evidence: float, time_of: Callable[[int], Any]
    ) -> Shift:
        """Take the series, then the direction, the date and the noise that have most evidence."""
        totals = shares_of(len(states)) * [state.scalars[filters.EVIDENCE] for state in states]
        series = int(np.argmax(totals))
        state, packing = states[series], self.packings[series]
        ratios = state.ratios.reshape(len(state.rho), DATES, -1)
        direction = int(ratios.sum(axis=(0, 1)).argmax())
        date = int(ratios[:, :, direction].sum(axis=0).argmax())
        place = int(ratios[:, date, direction].argmax()), date * ratios.shape[2] + direction
        return Shift(
            index=index,
            evidence=evidence,
            since=time_of(int(state.starts[date])),
            series=series,
            regressor=int(packing.slopes[direction - 1]) if direction else None,
            size=packing.in_own_units(
                direction, float(state.scores[place] / state.informations[place])
            ),
        )


def shares_of(count: int) -> Floats:
    if count == 1:
        return np.ones(1)
    return np.append(_LEVEL_SHARE, np.full(count - 1, (1 - _LEVEL_SHARE) / (count - 1)))


def shown(evidence: float) -> float:
    """Give the detector's value as users see it. The evidence itself grows too fast to draw."""
    return math.log1p(evidence)
