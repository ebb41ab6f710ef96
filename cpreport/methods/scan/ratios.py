"""Twice the log likelihood ratio of every candidate change, with the noise refitted for each.

Under one noise, a regression's deviance is n log(factor × sum of squares), where the factor holds
the noise's determinant and penalty. A ratio is the least deviance over the noises without a change,
less the least with it. ``moments.py`` defines the scores and the moments.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cpreport.fit.basis import span
from cpreport.methods.scan import offers
from cpreport.methods.scan.families import MOST_SHIFTS, Candidates
from cpreport.methods.scan.group import Group, GroupMaker
from cpreport.methods.scan.scores import late_scores, late_scores_of_few
from cpreport.methods.stable.model import Draws
from cpreport.methods.stable.noise import Noises
from cpreport.methods.stable.prepared import LEVEL, RAMP, Prepared
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats
from cpreport.support.lanes import LANES, empty_lanes, from_lanes, in_lanes, sets_for

#: The whitened arrays of one group of noises hold about this many numbers, or 8 MB.
_CELLS = 1_000_000
#: Draws with designs of their own share lanes, unless one noise would then hold more numbers.
_MOST_IN_LANES = 4 * _CELLS
#: No change explains more than this share of the sum of squares, so that a ratio stays finite.
_LEAST_SHARE_LEFT = 1e-9
_BARRED, _OPEN = 1e200, 1e-12  # floors of a date's moment


class _Least(NamedTuple):
    """Each has the shape (sets of lanes, changes, lanes)."""

    unchanged: Floats
    changed: Floats
    shifted: Floats


class Ratios:
    """The likelihood ratios of a regression's candidates under some noises, for any draws."""

    def __init__(
        self, prepared: Prepared, candidates: Candidates, noises: Noises, weights: Floats
    ) -> None:
        self.prepared, self.candidates = prepared, candidates
        self.noises, self._maker = noises, GroupMaker(prepared, candidates, weights)
        self._lay_out_contrasts()
        self._floors = np.zeros((0, 0))
        if candidates.has_shifts:
            self._floors = np.where(candidates.barred_shifts(prepared), _BARRED, _OPEN)
        self._kept: list[Group] | None = None

    def keep_groups(self, keep: bool = True) -> None:
        """Make once what many draws over the sample's own design share, or drop it again."""
        if not keep:
            self._kept = None
        elif self._kept is None:
            self._kept = list(self._groups(self.prepared.columns, self.prepared.design))

    def of(self, draws: Draws) -> dict[str, Floats]:
        """Give each family's ratios, with shape (candidates, draws)."""
        prepared = self.prepared
        if draws.fed is None:
            groups = self._kept or self._groups(prepared.columns, prepared.design)
            return self._under(groups, draws.response)
        has_room = self._maker.cells_of_a_noise(LANES) <= _MOST_IN_LANES
        size = LANES if has_room and not is_long(prepared.n) else 1
        parts = []
        for start in range(0, len(draws.fed), size):
            part = slice(start, start + size)
            columns, designs = prepared.designs_with(draws.fed[part])
            if size == 1:  # a break can make a column redundant, as it does a dummy's
                own = [columns[0], span(designs[0])]
            else:
                own = [in_lanes(np.moveaxis(stack, 0, -1))[0] for stack in (columns, designs)]
            parts.append(self._under(self._groups(*own), draws.response[:, part]))
        return {family: np.hstack([part[family] for part in parts]) for family in parts[0]}

    def _lay_out_contrasts(self) -> None:
        """Lay out the contrasts for ``offers.offer_changes``. A score is at date × m + column."""
        m = self.prepared.columns.shape[1]
        places, ends = [], []
        for family, dates in self.candidates.places.items():
            if family == "passing":  # one contrast, of the constants at two dates
                scores, lengths = dates * m + LEVEL, np.array([2])
            elif family in ("bend", "drift"):  # one contrast, of the constant and the ramp
                scores, lengths = dates * m + [LEVEL, RAMP], np.array([2])
            else:  # a contrast for each changing column, of it and the ones before it
                columns = self.candidates.changing_columns(family, self.prepared)
                scores = dates * m + columns[:, np.tril_indices(columns.shape[1])[1]]
                lengths = np.arange(1, columns.shape[1] + 1)
            marks = np.zeros_like(scores)
            marks[:, lengths.cumsum() - 1] = offers.ENDS_A_CONTRAST
            marks[:, -1] = offers.ENDS_A_CANDIDATE
            places.append(scores.ravel())
            ends.append(marks.ravel())
        self._contrasts = (np.concatenate(places), np.concatenate(ends))

    def _groups(self, columns: Floats, design: Floats) -> Iterator[Group]:
        """Prepare a few noises at a time, so that memory stays bounded."""
        size = max(1, _CELLS // self._maker.cells_of_a_noise(math.prod(design.shape[2:])))
        for start in range(0, len(self.noises), size):
            yield self._maker.group(self.noises[start : start + size], columns, design)

    def _under(self, groups: Iterable[Group], series: Floats) -> dict[str, Floats]:
        """Give the ratios of ``series``, which has shape (n, draws)."""
        candidates, (n, draws) = self.candidates, series.shape
        counts = [len(places) for places in candidates.places.values()]
        # The least of factor × sum of squares so far: without a change, with each candidate, and
        # with 1, 2, ... shifts.
        least = _Least(
            *(empty_lanes(sets_for(draws), size) for size in (1, sum(counts), MOST_SHIFTS))
        )
        for array in least:
            array.fill(np.inf)
        if is_long(n) and draws < LANES:
            scores_under = partial(self._scores_of_few, np.ascontiguousarray(series))
        else:
            scores_under = partial(self._scores, in_lanes(series))
        for group in groups:
            self._offer(group, scores_under(group), least)
            del group  # before the next one is made
        unchanged, changed, shifted = (from_lanes(array, draws) for array in least)

        def ratios(least: Floats) -> Floats:
            shares = least / np.maximum(unchanged, 1e-200)
            np.log(np.maximum(shares, _LEAST_SHARE_LEFT, out=shares), out=shares)
            return np.multiply(shares, -n, out=shares)

        by_candidate = np.split(ratios(changed), np.cumsum(counts)[:-1])
        by_family = dict(zip(candidates.places, by_candidate, strict=True))
        if candidates.has_shifts:
            several = ratios(shifted)
            by_family |= {f"shifts_{k}": several[k - 1 : k] for k in range(2, MOST_SHIFTS + 1)}
        return by_family

    def _scores_of_few(self, series: Floats, group: Group) -> Iterator[tuple[Floats, Floats]]:
        """Give r'r and the scores as one set of lanes, without putting the series in lanes."""
        shared = (group.columns, group.basis, group.rho, group.carry, group.scale)
        squares, scores = late_scores_of_few(series, *shared, self.candidates.dates)
        yield in_lanes(squares)[0], in_lanes(scores)[0]

    def _scores(self, sets: Floats, group: Group) -> Iterator[tuple[Floats, Floats]]:
        """Give r'r and the scores for each set of lanes in turn. The next overwrites them."""
        (noises, n, p), m = group.basis.shape[:3], group.columns.shape[1]
        dates = self.candidates.dates
        shared = (group.columns, group.basis, group.rho, group.carry, group.scale, dates)
        squares, scores = empty_lanes(noises), empty_lanes(noises, len(dates) * m)
        room = empty_lanes(n + p + m)
        for each in sets:
            late_scores(each, *shared, room, squares, scores)
            yield squares, scores

    def _offer(self, group: Group, by_set: Iterable[tuple[Floats, Floats]], least: _Least) -> None:
        """Lower the least sums of squares to those under the group's noises."""
        factor, (places, ends) = group.factor, self._contrasts
        room = empty_lanes(MOST_SHIFTS + 3, max(len(self.candidates.dates), MOST_SHIFTS))
        for (squares, scores), unchanged, changed, shifted in zip(by_set, *least, strict=True):
            np.minimum(unchanged, (factor[:, None] * squares).min(axis=0), out=unchanged)
            offers.offer_changes(scores, squares, factor, places, group.loadings, ends, changed)
            if self.candidates.has_shifts:
                offers.offer_shifts(
                    scores, squares, factor, group.shift_moments, self._floors, room, shifted
                )
