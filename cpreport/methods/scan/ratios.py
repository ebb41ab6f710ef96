"""Twice the log likelihood ratio of every candidate change, with the noise refitted for each.

Under one noise, a regression's deviance is n log(factor × sum of squares), where the factor holds
the noise's determinant and penalty. A ratio is the least deviance over the noises without a change,
less the least with it. ``kernels.py`` defines the scores and the moments.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import orthonormal
from cpreport.methods.scan import kernels
from cpreport.methods.scan.families import MOST_SHIFTS, Candidates
from cpreport.methods.stable.noise import Noises
from cpreport.methods.stable.prepared import LEVEL, RAMP, Prepared
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats

#: The whitened arrays of one group of noises hold about this many numbers, or 32 MB.
_CELLS = 4_000_000
#: With fewer series than this, loops over them are too short to fill the vector instructions.
_FEW_SERIES = 16
#: No change explains more than this share of the sum of squares, so that a ratio stays finite.
_LEAST_SHARE_LEFT = 1e-9
_BARRED, _OPEN = 1e200, 1e-12  # floors of a date's moment


@dataclass(frozen=True)
class Group:
    """What does not depend on the series, for some noises. Axis 0 of each array indexes them."""

    rho: Floats
    carry: Floats  # (noises, n)
    scale: Floats  # (noises, n)
    basis: Floats  # (noises, n, p)
    factor: Floats
    loadings: Floats  # (noises, entries), for kernels.offer_changes
    shift_moments: Floats  # (noises, k, k)


class Ratios:
    """The likelihood ratios of a regression's candidates, for any series over its rows."""

    def __init__(self, prepared: Prepared, candidates: Candidates, weights: Floats) -> None:
        self.prepared, self.candidates, self.weights = prepared, candidates, weights
        self._lay_out_contrasts()
        if candidates.has_shifts:
            dates = candidates.dates
            is_outside = ~np.isin(np.arange(len(dates)), candidates.places["level"])[:, None]
            is_near = np.abs(dates[:, None] - dates) < prepared.min_rows
            self._floors = np.where(np.hstack([is_near | is_outside, is_outside]), _BARRED, _OPEN)

    def _lay_out_contrasts(self) -> None:
        """Say which scores enter each contrast, in the form that ``offer_changes`` takes."""
        m = self.prepared.columns.shape[1]
        places, lengths, is_last = [], [], []
        for family, dates in self.candidates.places.items():
            if family == "passing":  # one contrast, of the constants at two dates
                scores, contrast_lengths = dates * m + LEVEL, [2]
            elif family in ("bend", "drift"):  # one contrast, of the constant and the ramp
                scores, contrast_lengths = dates * m + [LEVEL, RAMP], [2]
            else:  # a contrast for each changing column, of it and the ones before it
                columns = self.candidates.changing_columns(family, self.prepared)
                scores = dates * m + columns[:, np.tril_indices(columns.shape[1])[1]]
                contrast_lengths = list(range(1, columns.shape[1] + 1))
            count = len(contrast_lengths)
            places.append(scores.ravel())
            lengths.append(np.tile(contrast_lengths, len(dates)))
            is_last.append(np.tile(np.arange(count) == count - 1, len(dates)))
        self._places, self._is_last = np.concatenate(places), np.concatenate(is_last)
        self._starts = np.append(0, np.cumsum(np.concatenate(lengths)))

    def groups(self, noises: Noises) -> Iterator[Group]:
        """Prepare a few noises at a time, so that memory stays bounded."""
        (n, m), p = self.prepared.columns.shape, self.prepared.design.shape[1]
        size = max(1, _CELLS // (n * (m + p) + len(self.candidates.dates) * m * m))
        for start in range(0, len(noises), size):
            yield self._group(noises[start : start + size])

    def _group(self, noises: Noises) -> Group:
        prepared, dates = self.prepared, self.candidates.dates
        n, m = prepared.columns.shape
        whitener = noises.whitener(n)
        scale = self.weights / whitener.spread
        whitened = whitener.whiten(np.hstack([prepared.columns, prepared.design]), self.weights)
        whitened[:, :, m:] = basis = orthonormal(whitened[:, :, m:])
        k = len(dates) if self.candidates.has_shifts else 0
        moments = np.empty((len(noises), len(dates), m, m))
        shift_moments = np.empty((len(noises), k, k))
        for g in range(len(noises)):
            kernels.late_moments(
                columns=prepared.columns,
                whitened=whitened[g],
                carry=whitener.carry[g],
                scale=scale[g],
                dates=dates,
                moments=moments[g],
                shift_moments=shift_moments[g],
            )
        loadings = [
            self._loadings(family, moments, shift_moments).reshape(len(noises), -1)
            for family in self.candidates.places
        ]
        return Group(
            rho=noises.rho,
            carry=whitener.carry,
            scale=scale,
            basis=np.ascontiguousarray(basis),
            factor=np.exp((whitener.log_determinant + noises.penalty) / n),
            loadings=np.ascontiguousarray(np.hstack(loadings)),
            shift_moments=shift_moments,
        )

    def _loadings(self, family: str, moments: Floats, shift_moments: Floats) -> Floats:
        """Weigh each candidate's scores into contrasts that are uncorrelated, with variance one."""
        places = self.candidates.places[family]
        if family == "passing":
            of_pairs = shift_moments[:, places[:, :, None], places[:, None]]
            return _standardized(np.array([1.0, -1.0]), of_pairs)
        at_dates = moments[:, places[:, 0]]
        if family in ("bend", "drift"):
            knots = self.prepared.knots(self.candidates.dates[places[:, 0]])
            hinge = np.column_stack([-knots, np.ones(len(knots))])
            return _standardized(hinge, at_dates[..., : RAMP + 1, : RAMP + 1])
        columns = self.candidates.changing_columns(family, self.prepared)
        count, width = columns.shape
        among = at_dates[:, np.arange(count)[:, None, None], columns[:, :, None], columns[:, None]]
        roots = np.zeros((len(moments) * count, width, width))
        kernels.inverse_roots(np.ascontiguousarray(among).reshape(roots.shape), roots)
        return roots[:, *np.tril_indices(width)]

    def of(self, series: Floats, groups: Iterable[Group]) -> dict[str, Floats]:
        """Give each family's ratios, with shape (candidates, d), for series of shape (n, d)."""
        prepared, candidates, series = self.prepared, self.candidates, np.ascontiguousarray(series)
        draws = series.shape[1]
        counts = [len(places) for places in candidates.places.values()]
        # The least of factor × sum of squares so far: without a change, with each candidate, and
        # with 1, 2, ... shifts.
        unchanged, changed = np.full(draws, np.inf), np.full((sum(counts), draws), np.inf)
        shifted = np.full((MOST_SHIFTS, draws), np.inf)
        scratch, squares = np.empty(series.shape), np.empty(draws)
        scores = np.empty((len(candidates.dates), prepared.columns.shape[1], draws))
        are_few = is_long(prepared.n) and draws < _FEW_SERIES
        late_scores = kernels.late_scores_of_few if are_few else kernels.late_scores
        for group in groups:
            for g, factor in enumerate(group.factor):
                late_scores(
                    series=series,
                    columns=prepared.columns,
                    basis=group.basis[g],
                    rho=group.rho[g],
                    carry=group.carry[g],
                    scale=group.scale[g],
                    dates=candidates.dates,
                    scratch=scratch,
                    squares=squares,
                    scores=scores,
                )
                np.minimum(unchanged, factor * squares, out=unchanged)
                kernels.offer_changes(
                    scores=scores.reshape(-1, draws),
                    squares=squares,
                    factor=factor,
                    places=self._places,
                    loadings=group.loadings[g],
                    starts=self._starts,
                    is_last=self._is_last,
                    best=changed,
                )
                if candidates.has_shifts:
                    kernels.offer_shifts(
                        scores, squares, factor, group.shift_moments[g], self._floors, shifted
                    )
            del group  # before the next one is made
        least = dict(zip(candidates.places, np.split(changed, np.cumsum(counts)[:-1]), strict=True))
        if candidates.has_shifts:
            least |= {f"shifts_{k}": shifted[k - 1 : k] for k in range(2, MOST_SHIFTS + 1)}
        unchanged = np.maximum(unchanged, 1e-200)
        return {
            family: -prepared.n * np.log(np.maximum(values / unchanged, _LEAST_SHARE_LEFT))
            for family, values in least.items()
        }


def _standardized(contrast: Floats, moments: Floats) -> Floats:
    """Divide a contrast of two scores by its deviation. It is zero if the design explains it."""
    variance = np.einsum("...a,...ab,...b->...", contrast, moments, contrast)
    size = np.einsum("...a,...aa->...", contrast**2, moments)
    is_new = (variance > 1e-9 * size) & (size > 0)
    return contrast * (is_new / np.sqrt(np.where(is_new, variance, 1)))[..., None]
