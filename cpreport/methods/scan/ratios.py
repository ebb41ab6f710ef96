"""Twice the log likelihood ratio of every candidate change, with the noise refitted for each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import orthonormal
from cpreport.methods.scan import recursions
from cpreport.methods.scan.families import MOST_SHIFTS, Candidates
from cpreport.methods.scan.model import LEVEL, RAMP, Model
from cpreport.methods.stable.noise import LONG, Noises
from cpreport.support.arrays import Floats, Ints

_CELLS = 4_000_000  # in the whitened arrays of one group of noises
_HUGE = 1e200


@dataclass(frozen=True)
class Group:
    """What does not depend on the series, for some noises. Each has a leading place."""

    rho: Floats
    carry: Floats
    scale: Floats
    basis: Floats
    factor: Floats  # turns a sum of squares into exp(deviance / n)
    loadings: Floats
    shifts: Floats


class Ratios:
    """The likelihood ratios of a model's candidates, for any series over its rows."""

    def __init__(self, model: Model, found: Candidates, weights: Floats) -> None:
        self.model, self.found, self.weights = model, found, weights
        m = model.columns.shape[1]
        places, lengths, ends = [], [], []
        for family, own in found.places.items():
            if family == "passing":
                own_places, sizes = own * m + LEVEL, [2]
            elif family in ("bend", "drift"):
                own_places, sizes = own * m + [LEVEL, RAMP], [2]
            else:
                cut = found.cut(family, model)
                own_places = own * m + cut[:, np.tril_indices(cut.shape[1])[1]]
                sizes = list(range(1, cut.shape[1] + 1))
            places.append(own_places.ravel())
            lengths.append(np.tile(sizes, len(own)))
            ends.append(np.tile(np.arange(len(sizes)) == len(sizes) - 1, len(own)))
        self._places, self._ends = np.concatenate(places), np.concatenate(ends)
        self._starts = np.append(0, np.cumsum(np.concatenate(lengths)))
        if found.has_shifts:
            outside = ~np.isin(np.arange(len(found.marks)), found.places["level"])[:, None]
            near = np.abs(found.marks[:, None] - found.marks) < found.least
            self._barred = np.where(np.hstack([near | outside, outside]), _HUGE, 1e-12)

    def groups(self, noises: Noises) -> Iterator[Group]:
        """A few noises at a time, so that memory stays bounded."""
        model, marks = self.model, self.found.marks
        n, m = model.columns.shape
        size = max(1, _CELLS // (n * (m + model.design.shape[1]) + len(marks) * m * m))
        for start in range(0, len(noises), size):
            yield self._group(noises[start : start + size])

    def _group(self, some: Noises) -> Group:
        model, marks = self.model, self.found.marks
        n, m = model.columns.shape
        whitener = some.whitener(n)
        scale = self.weights / whitener.spread
        whitened = whitener.whiten(np.hstack([model.columns, model.design]), self.weights)
        whitened[:, :, m:] = basis = orthonormal(whitened[:, :, m:])
        moments = np.empty((len(some), len(marks), m, m))
        shifts = np.empty((len(some), *[len(marks) * self.found.has_shifts] * 2))
        for g in range(len(some)):
            recursions.cut_moments(
                model.columns,
                *(whitened[g], whitener.carry[g], scale[g], marks, moments[g], shifts[g]),
            )
        loadings = [self._loadings(family, moments, shifts) for family in self.found.places]
        return Group(
            some.rho,
            whitener.carry,
            scale,
            np.ascontiguousarray(basis),
            np.exp((whitener.log_determinant + some.penalty) / n),
            np.hstack([own.reshape(len(some), -1) for own in loadings]).copy(),
            shifts,
        )

    def _loadings(self, family: str, moments: Floats, shifts: Floats) -> Floats:
        """Contrasts of the scores that are uncorrelated and have variance one."""
        places = self.found.places[family]
        if family == "passing":
            return _scaled(np.array([1.0, -1.0]), shifts[:, places[:, :, None], places[:, None]])
        own = moments[:, places[:, 0]]
        if family in ("bend", "drift"):
            knots = self.model.knots(self.found.marks[places[:, 0]])
            return _scaled(np.column_stack([-knots, np.ones(len(knots))]), own[..., :2, :2])
        cut: Ints = self.found.cut(family, self.model)
        width = cut.shape[1]
        among = own[:, np.arange(len(cut))[:, None, None], cut[:, :, None], cut[:, None]]
        roots = np.zeros((len(own) * len(cut), width, width))
        recursions.inverse_roots(np.ascontiguousarray(among).reshape(roots.shape), roots)
        return roots[:, *np.tril_indices(width)]

    def of(self, series: Floats, groups: Iterable[Group]) -> dict[str, Floats]:
        """By family: a row for each candidate, and a column for each column of ``series``."""
        model, found, series = self.model, self.found, np.ascontiguousarray(series)
        draws = series.shape[1]
        counts = {family: len(own) for family, own in found.places.items()}
        stable, best = np.full(draws, np.inf), np.full((sum(counts.values()), draws), np.inf)
        several = np.full((MOST_SHIFTS, draws), np.inf)
        shocks, squares = np.empty(series.shape), np.empty(draws)
        scores = np.empty((len(found.marks), model.columns.shape[1], draws))
        is_narrow = model.n > LONG and draws < 16
        cut_scores = recursions.cut_scores_of_few if is_narrow else recursions.cut_scores
        for group in groups:
            for g, factor in enumerate(group.factor):
                cut_scores(
                    *(series, model.columns, group.basis[g], group.rho[g], group.carry[g]),
                    *(group.scale[g], found.marks, shocks, squares, scores),
                )
                np.minimum(stable, factor * squares, out=stable)
                recursions.offer_changes(
                    *(scores.reshape(-1, draws), squares, factor, self._places),
                    *(group.loadings[g], self._starts, self._ends, best),
                )
                if found.has_shifts:
                    recursions.offer_shifts(
                        scores, squares, factor, group.shifts[g], self._barred, several
                    )
            del group  # before the next one is made
        lowest = dict(zip(counts, np.split(best, np.cumsum(list(counts.values()))), strict=False))
        if found.has_shifts:
            lowest |= {f"shifts_{k + 1}": several[k : k + 1] for k in range(1, MOST_SHIFTS)}
        stable = np.maximum(stable, 1e-200)
        return {
            family: -model.n * np.log(np.maximum(own / stable, 1e-9))
            for family, own in lowest.items()
        }


def _scaled(contrast: Floats, moments: Floats) -> Floats:
    """A contrast of two scores over its standard deviation; zero if the design explains it."""
    variance = np.einsum("...a,...ab,...b->...", contrast, moments, contrast)
    sizes = np.einsum("...a,...aa->...", contrast**2, moments)
    real = (variance > 1e-9 * sizes) & (sizes > 0)
    return contrast * (real / np.sqrt(np.where(real, variance, 1)))[..., None]
