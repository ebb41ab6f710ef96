"""All that the scan's ratios need of some noises and a design, whatever the series."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import orthonormal
from cpreport.methods.scan import moments
from cpreport.methods.scan.families import Candidates
from cpreport.methods.stable.noise import Noises
from cpreport.methods.stable.prepared import LEVEL, RAMP, Prepared
from cpreport.support.arrays import Floats, Ints
from cpreport.support.lanes import LANES, empty_as, empty_lanes, from_lanes, in_lanes


@dataclass(frozen=True)
class Group:
    """A few noises. ``moments.py`` explains the shapes."""

    columns: Floats  # (n, m)*
    rho: Floats  # (noises, n)
    carry: Floats  # (noises, n)
    scale: Floats  # (noises, n)
    factor: Floats  # (noises,)
    basis: Floats  # (noises, n, p)*
    loadings: Floats  # (noises, entries)*
    shift_moments: Floats  # (noises, k, k)*


@dataclass(frozen=True)
class GroupMaker:
    """What the groups of one regression's candidates have in common."""

    prepared: Prepared
    candidates: Candidates
    weights: Floats

    def cells_of_a_noise(self, designs: int) -> int:
        """Count the numbers that a group holds for each noise, with a set of lanes' scores."""
        (n, m), p = self.prepared.columns.shape, self.prepared.design.shape[1]
        k = len(self.candidates.dates)
        shifts = k * k if self.candidates.has_shifts else 0
        return designs * (n * (m + p) + k * m * m + shifts) + k * m * LANES

    def group(self, noises: Noises, columns: Floats, design: Floats) -> Group:
        (n, m), p, dates = columns.shape[:2], design.shape[1], self.candidates.dates
        count, k, whitener = len(noises), len(dates), noises.whitener()
        basis = _orthonormal(whitener.whiten(design, self.weights))
        whitened, scale = whitener.whiten(columns, self.weights), self.weights / whitener.spread
        room, at_a_date = empty_as(columns, 2 * m + 2, m + p), empty_as(columns, count, k, m, m)
        of_constants = empty_as(columns, count, k, moments.WITH_BASIS + p)
        moments.late_moments(
            columns, whitened, basis, whitener.carry, scale, dates, room, at_a_date, of_constants
        )
        of_shifts = empty_as(columns, count, *((k, k) if self.candidates.has_shifts else (0, 0)))
        if self.candidates.has_shifts:
            moments.shift_moments(of_constants, of_shifts)
        loadings = [
            self._loadings(family, _by_entry(at_a_date, 4), _by_entry(of_shifts, 3))
            for family in self.candidates.places
        ]
        return Group(
            columns=columns,
            rho=whitener.rho,
            carry=whitener.carry,
            scale=scale,
            factor=np.exp((whitener.log_determinant + noises.penalty) / n),
            basis=basis,
            loadings=np.ascontiguousarray(np.concatenate(loadings, axis=1)),
            shift_moments=of_shifts,
        )

    def _loadings(self, family: str, at_a_date: Floats, of_shifts: Floats) -> Floats:
        """Weigh each candidate's scores into contrasts that are uncorrelated, with variance one."""
        places, dates = self.candidates.places[family], self.candidates.dates
        k, m = len(dates), self.prepared.columns.shape[1]
        if family == "passing":
            start, end = places.T
            entries = np.column_stack([start * k + start, end * k + end, start * k + end])
            return _standardized(of_shifts, entries, np.tile([1.0, -1.0], (len(places), 1)))
        if family in ("bend", "drift"):
            entries = places * m * m + [LEVEL * m + LEVEL, RAMP * m + RAMP, LEVEL * m + RAMP]
            knots = self.prepared.knots(dates[places[:, 0]])
            return _standardized(at_a_date, entries, np.column_stack([-knots, np.ones(len(knots))]))
        columns = self.candidates.changing_columns(family, self.prepared)
        a, b = np.tril_indices(columns.shape[1])
        entries = (places * m + columns[:, a]) * m + columns[:, b]  # of moments[date, a, b]
        return _inverse_roots(at_a_date.take(entries.ravel(), axis=1), len(a))


def _by_entry(array: Floats, ndim: int) -> Floats:
    """Join the axes between that of the noises and any of lanes."""
    return array.reshape(len(array), math.prod(array.shape[1:ndim]), *array.shape[ndim:])


def _orthonormal(designs: Floats) -> Floats:
    if designs.ndim == 3:
        return np.ascontiguousarray(orthonormal(designs))
    moments.orthonormalize(designs)
    return designs


def _standardized(among: Floats, entries: Ints, contrasts: Floats) -> Floats:
    loadings = empty_as(among, len(among), contrasts.size)
    moments.standardize_pairs(among, entries, contrasts, loadings)
    return loadings


def _inverse_roots(among: Floats, size: int) -> Floats:
    """Take triangles of ``size`` entries. With one design, the triangles themselves fill lanes."""
    has_lanes = among.ndim == 3
    sets = among.reshape(-1, size, LANES) if has_lanes else in_lanes(among.reshape(-1, size).T)
    moments.inverse_roots(sets, roots := empty_lanes(len(sets), size))
    return (roots if has_lanes else from_lanes(roots, among.size // size).T).reshape(among.shape)
