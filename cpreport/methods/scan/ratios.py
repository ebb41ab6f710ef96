"""Twice the log likelihood ratio of every candidate change, with the noise refitted for each.

Under one noise, a regression's deviance is n log(factor × sum of squares), where the factor holds
the noise's determinant and penalty. A ratio is the least deviance over the noises without a change,
less the least with it. ``kernels.py`` defines the scores and the moments.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpreport.fit.basis import orthonormal
from cpreport.methods.scan import kernels
from cpreport.methods.scan.families import MOST_SHIFTS, Candidates
from cpreport.methods.scan.long_scores import late_scores_of_few
from cpreport.methods.stable.model import Draws
from cpreport.methods.stable.noise import Noises
from cpreport.methods.stable.prepared import LEVEL, RAMP, Prepared
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import LANES, empty_lanes, from_lanes, in_lanes, sets_for

#: The whitened arrays of one group of noises hold about this many numbers, or 8 MB.
_CELLS = 1_000_000
#: No change explains more than this share of the sum of squares, so that a ratio stays finite.
_LEAST_SHARE_LEFT = 1e-9
_BARRED, _OPEN = 1e200, 1e-12  # floors of a date's moment


@dataclass(frozen=True)
class Group:
    """What does not depend on the series, for some noises. ``kernels.py`` says what a case is."""

    columns: Floats  # (designs, n, m)
    rho: Floats  # (noises, n)
    carry: Floats  # (noises, n)
    scale: Floats  # (noises, n)
    factor: Floats  # (noises,)
    basis: Floats  # (cases, n, p)
    loadings: Floats  # (cases, entries)
    shift_moments: Floats  # (cases, k, k)


class _Least(NamedTuple):
    """Each has the shape (sets of lanes, designs, changes, lanes)."""

    unchanged: Floats
    changed: Floats
    shifted: Floats


class Ratios:
    """The likelihood ratios of a regression's candidates under some noises, for any draws."""

    def __init__(
        self, prepared: Prepared, candidates: Candidates, noises: Noises, weights: Floats
    ) -> None:
        self.prepared, self.candidates = prepared, candidates
        self.noises, self.weights = noises, weights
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
            self._kept = list(self._groups(self.prepared.columns[None], self.prepared.design[None]))

    def of(self, draws: Draws) -> dict[str, Floats]:
        """Give each family's ratios, with shape (candidates, draws)."""
        prepared = self.prepared
        if draws.fed is None:
            groups = self._kept or self._groups(prepared.columns[None], prepared.design[None])
            return self._under(groups, draws.response[None])
        size = max(1, _CELLS // self._cells_of_a_case() // len(self.noises))
        parts = []
        for start in range(0, len(draws.fed), size):
            part = slice(start, start + size)
            groups = self._groups(*prepared.designs_with(draws.fed[part]))
            parts.append(self._under(groups, draws.response.T[part, :, None]))
        return {family: np.hstack([part[family] for part in parts]) for family in parts[0]}

    def _lay_out_contrasts(self) -> None:
        """Lay out the contrasts for ``kernels.offer_changes``. A score is at date × m + column."""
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
            marks[:, lengths.cumsum() - 1] = kernels.ENDS_A_CONTRAST
            marks[:, -1] = kernels.ENDS_A_CANDIDATE
            places.append(scores.ravel())
            ends.append(marks.ravel())
        self._contrasts = (np.concatenate(places), np.concatenate(ends))

    def _cells_of_a_case(self) -> int:
        (n, m), p = self.prepared.columns.shape, self.prepared.design.shape[1]
        k = len(self.candidates.dates)
        return n * (m + p) + k * (m * (m + LANES) + (k if self.candidates.has_shifts else 0))

    def _groups(self, columns: Floats, designs: Floats) -> Iterator[Group]:
        """Prepare a few noises at a time, so that memory stays bounded."""
        size = max(1, _CELLS // self._cells_of_a_case() // len(designs))
        for start in range(0, len(self.noises), size):
            yield self._group(self.noises[start : start + size], columns, designs)

    def _group(self, noises: Noises, columns: Floats, designs: Floats) -> Group:
        (_, n, m), dates = columns.shape, self.candidates.dates
        whitener = noises.whitener()
        scale = self.weights / whitener.spread
        whitened = whitener.whiten(np.concatenate([columns, designs], axis=2), self.weights)
        whitened[:, :, m:] = basis = orthonormal(whitened[:, :, m:])
        cases, k = len(whitened), len(dates) if self.candidates.has_shifts else 0
        moments, shift_moments = np.empty((cases, len(dates), m, m)), np.empty((cases, k, k))
        p = designs.shape[2]
        room, of_constants = (
            np.empty((2 * m + 2, m + p)),
            np.empty((cases, len(dates), kernels.WITH_BASIS + p)),
        )
        kernels.late_moments(
            columns, whitened, whitener.carry, scale, dates, room, moments, of_constants
        )
        if self.candidates.has_shifts:
            kernels.shift_moments(of_constants, shift_moments)
        loadings = [
            self._loadings(family, moments, shift_moments).reshape(cases, -1)
            for family in self.candidates.places
        ]
        return Group(
            columns=columns,
            rho=whitener.rho,
            carry=whitener.carry,
            scale=scale,
            factor=np.exp((whitener.log_determinant + noises.penalty) / n),
            basis=np.ascontiguousarray(basis),
            loadings=np.ascontiguousarray(np.hstack(loadings)),
            shift_moments=shift_moments,
        )

    def _loadings(self, family: str, moments: Floats, shift_moments: Floats) -> Floats:
        """Weigh each candidate's scores into contrasts that are uncorrelated, with variance one."""
        places, (cases, k, m, _) = self.candidates.places[family], moments.shape
        if family == "passing":
            start, end = places.T
            entries = np.column_stack([start * k + start, end * k + end, start * k + end])
            return _standardized(shift_moments, entries, np.tile([1.0, -1.0], (len(places), 1)))
        if family in ("bend", "drift"):
            entries = places * m * m + [LEVEL * m + LEVEL, RAMP * m + RAMP, LEVEL * m + RAMP]
            knots = self.prepared.knots(self.candidates.dates[places[:, 0]])
            return _standardized(moments, entries, np.column_stack([-knots, np.ones(len(knots))]))
        columns = self.candidates.changing_columns(family, self.prepared)
        a, b = np.tril_indices(columns.shape[1])
        entries = (places * m + columns[:, a]) * m + columns[:, b]  # of moments[date, a, b]
        among = moments.reshape(cases, -1).take(entries.ravel(), axis=1).reshape(-1, len(a))
        sets = in_lanes(among.T)
        kernels.inverse_roots(sets, roots := empty_lanes(*sets.shape[:-1]))
        return from_lanes(roots, len(among)).T

    def _under(self, groups: Iterable[Group], series: Floats) -> dict[str, Floats]:
        """Give the ratios of ``series``, which has shape (designs, n, d)."""
        candidates, (designs, n, d) = self.candidates, series.shape
        counts = [len(places) for places in candidates.places.values()]
        sets = sets_for(d)
        # The least of factor × sum of squares so far: without a change, with each candidate, and
        # with 1, 2, ... shifts.
        least = _Least(
            *(empty_lanes(sets, designs, size) for size in (1, sum(counts), MOST_SHIFTS))
        )
        for array in least:
            array.fill(np.inf)
        for group in groups:
            self._offer(group, series, least)
            del group  # before the next one is made
        unchanged, changed, shifted = (from_lanes(array, d) for array in least)

        def ratios(least: Floats) -> Floats:
            shares = least / np.maximum(unchanged, 1e-200)
            by_design = -n * np.log(np.maximum(shares, _LEAST_SHARE_LEFT))
            return by_design.swapaxes(0, 1).reshape(least.shape[1], -1)

        by_candidate = np.split(ratios(changed), np.cumsum(counts)[:-1])
        by_family = dict(zip(candidates.places, by_candidate, strict=True))
        if candidates.has_shifts:
            several = ratios(shifted)
            by_family |= {f"shifts_{k}": several[k - 1 : k] for k in range(2, MOST_SHIFTS + 1)}
        return by_family

    def _scores(self, group: Group, series: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Give r'r and the scores for each set of lanes in turn. The next overwrites them."""
        (cases, n, p), m, dates = group.basis.shape, group.columns.shape[2], self.candidates.dates
        shared = (group.columns, group.basis, group.rho, group.carry, group.scale, dates)
        if is_long(n) and series.shape[2] < LANES:
            squares, scores = late_scores_of_few(np.ascontiguousarray(series), *shared)
            yield in_lanes(squares)[0], in_lanes(scores)[0]
            return
        squares, scores = empty_lanes(cases), empty_lanes(cases, len(dates) * m)
        room = empty_lanes(n + p + m)
        for each in in_lanes(series):
            kernels.late_scores(each, *shared, room, squares, scores)
            yield squares, scores

    def _offer(self, group: Group, series: Floats, least: _Least) -> None:
        """Lower the least sums of squares to those under the group's noises."""
        factor, (places, ends) = group.factor, self._contrasts
        room = empty_lanes(MOST_SHIFTS + 3, max(len(self.candidates.dates), MOST_SHIFTS))
        for k, (squares, scores) in enumerate(self._scores(group, series)):
            by_noise = factor[:, None, None, None] * squares.reshape(-1, len(series), 1, LANES)
            np.minimum(least.unchanged[k], by_noise.min(axis=0), out=least.unchanged[k])
            kernels.offer_changes(
                scores, squares, factor, places, group.loadings, ends, least.changed[k]
            )
            if self.candidates.has_shifts:
                kernels.offer_shifts(
                    scores,
                    squares,
                    factor,
                    group.shift_moments,
                    self._floors,
                    room,
                    least.shifted[k],
                )


def _standardized(moments: Floats, entries: Ints, contrasts: Floats) -> Floats:
    loadings = np.empty((len(moments), *contrasts.shape))
    kernels.standardize_pairs(moments.reshape(len(moments), -1), entries, contrasts, loadings)
    return loadings
