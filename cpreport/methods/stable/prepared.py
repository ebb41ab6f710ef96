"""A sample made ready for likelihoods: what may change, what may not, and the rows that count.

A break date is always a count: that of the kept rows which precede the break.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of, time_label
from cpreport.fit.basis import Basis, span, spans
from cpreport.methods.common.min_size import min_size_in_rows
from cpreport.methods.common.terms import Terms
from cpreport.methods.stable.noise import slowest_level
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT, lone_outliers
from cpreport.methods.stable.seasons import Seasons, find_seasons, periods_of
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import NotApplicable, listed, quoted

#: The places of the constant and of the ramp in ``Prepared.columns``. The regressors follow.
LEVEL, RAMP = 0, 1
#: The default share of the rows between breaks. It is about half the customary 15%, so that a
#: change in the last year of ten is still a lasting one.
MIN_SIZE = 0.08


@dataclass(frozen=True)
class Prepared:
    """A regression over the n kept ``rows`` of a sample, which are all but its lone outliers.

    Attributes
    ----------
    response : (n,)
        The least-squares residuals, over their standard deviation.
    unit
        What a shift of 1 in ``response`` is in the units of the sample's intercept.
    basis : (n, p)
        Orthonormal columns that span the regressors and the seasons.
    columns : (n, m)
        The columns whose coefficient may change: a constant, a ramp in time, and the free
        regressors, each times any weights of the rows.
    has_level, has_ramp
        Whether the level may shift, and whether it may bend or drift.
    min_rows
        The fewest rows between two breaks.
    slowest_rho
        The largest ρ at which a slow level under quicker noise still counts as noise.
    breaks, bends
        The break dates that are in the model already, and whether each changes a slope alone.
    """

    response: Floats
    unit: float
    basis: Floats
    columns: Floats
    rows: Ints
    seasons: Seasons
    has_level: bool
    has_ramp: bool
    min_rows: int
    slowest_rho: float
    bends: bool = False
    breaks: tuple[int, ...] = ()

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def changing(self) -> list[int]:
        """List the columns that change together at a break."""
        regressors = list(range(RAMP + 1, self.columns.shape[1]))
        return [LEVEL, *regressors] if self.has_level else regressors

    @property
    def added_per_break(self) -> int:
        """Count the coefficients that one break adds."""
        return 1 if self.bends else len(self.changing)

    @cached_property
    def design(self) -> Floats:
        """Give orthonormal columns for the regressors, the seasons and the breaks."""
        if not self.breaks:
            return self.basis
        return span(np.hstack([self.basis, *map(self.added, self.breaks)]))

    def added(self, date: int) -> Floats:
        """Give the regressors that a break at this date adds."""
        after = np.arange(self.n)[:, None] >= date
        if self.bends:
            knot = self.knots(np.array([date]))
            return after * (self.columns[:, [RAMP]] - knot * self.columns[:, [LEVEL]])
        return after * self.columns[:, self.changing]

    def knots(self, dates: Ints) -> Floats:
        """Give the ramp's value at a bend at each date, which lies on the last row before it."""
        rows = np.maximum(dates - 1, 0)
        return self.columns[rows, RAMP] / self.columns[rows, LEVEL]

    def steps(self, dates: Ints) -> Floats:
        """Give a column for a shift of the level at each date."""
        return (np.arange(self.n)[:, None] >= dates) * self.columns[:, [LEVEL]]

    def room(self, dates: Ints) -> Ints:
        """Count the rows from each date to the nearest end or break."""
        return np.abs(dates[:, None] - np.array([0, *self.breaks, self.n])).min(axis=1)

    def may_shift_at(self, dates: Ints) -> np.ndarray:
        """Say for each date whether the level may shift there, in the last rows too."""
        after_the_breaks = dates - max(self.breaks, default=0) >= self.min_rows
        late = after_the_breaks & (self.n - dates >= FEWEST_IN_A_SHIFT)
        return late | (self.room(dates) >= self.min_rows)

    def with_breaks(self, breaks: Sequence[int]) -> "Prepared":
        return replace(self, breaks=tuple(sorted(breaks)))

    def allowing_wandering(self) -> "Prepared":
        """Return the same regression, with a level that wanders however slowly taken as noise."""
        return replace(self, slowest_rho=slowest_level(self.n, wandering=True))

    def for_dating(self, sample: Sample, terms: Terms) -> "Prepared":
        """Make segments outnumber their coefficients, and let a continuous trend only bend."""
        prepared = self
        if terms.continuous is not None:
            trend = sample.regressors[self.rows, terms.continuous]
            columns = self.columns[:, : RAMP + 1].copy()
            columns[:, RAMP] = columns[:, LEVEL] * (trend - trend[0]) / (trend[-1] - trend[0])
            prepared = replace(self, columns=columns, has_ramp=True, bends=True)
        return replace(prepared, min_rows=max(self.min_rows, prepared.added_per_break + 1))

    def outlier_times(self, sample: Sample) -> list[int | float | str]:
        return [time_label(time) for time in sample.times.delete(self.rows)]

    def notes(self, sample: Sample) -> list[str]:
        """Say in words what was allowed for."""
        notes = []
        if cycles := listed(self.seasons.names):
            notes.append(
                f"The formula leaves out a {cycles} cycle. It was allowed for, and held fixed."
            )
        if outliers := self.outlier_times(sample):
            notes.append(f"Lone outliers were left out of the break scan: {listed(outliers)}.")
            if self.rows[-1] < sample.nobs - 1:
                notes.append(
                    "The last row is one of them. If it starts a change, more rows are needed to "
                    "tell."
                )
        return notes


def prepare(sample: Sample, terms: Terms, min_size: float = MIN_SIZE) -> Prepared:
    """Add the seasons that the formula leaves out, and leave out the lone outliers."""
    fewest = max(20, 2 * len(sample.names) + 2) if sample.varying else 10
    sample.require_rows(fewest, "The break scan")
    return _prepared(sample, terms, min_size, as_given=False)


def prepare_as_given(sample: Sample, terms: Terms, min_size: float) -> Prepared:
    """Keep every row and add no season, as a search by least squares must."""
    return _prepared(sample, terms, min_size, as_given=True)


def _prepared(sample: Sample, terms: Terms, min_size: float, as_given: bool) -> Prepared:
    n, spacing = sample.nobs, spacing_of(sample.times)
    regression = Basis.of(sample.design)
    basis, residuals = regression.whitened / math.sqrt(n), regression.project(sample.response)[1]
    spread = float(residuals.std())
    response = residuals / spread
    root_size = 1.0 if sample.root is None else float(np.sqrt(np.mean(sample.root**2)))
    root = np.ones(n) if sample.root is None else sample.root / root_size

    slowest_rho = slowest_level(n, wandering=False)
    periods = {} if as_given else periods_of(spacing)
    seasons = find_seasons(basis, response, root, spacing.steps, periods, slowest_rho)
    basis = span(np.hstack([basis, root[:, None] * seasons.columns]))
    if seasons.names and spans(basis, response):
        raise NotApplicable(
            f"{quoted(sample.response_name)} is an exact {listed(seasons.names)} cycle, given "
            "the regressors. It never changes, and has no noise to test. Check the column."
        )
    rows = np.arange(n)
    if not (as_given or sample.discrete):
        rows = np.flatnonzero(~lone_outliers(basis, response))

    ones, ramp = np.ones(n), spacing.steps / spacing.steps[-1]
    has_level = spans(span(sample.regressors[:, terms.free]), ones)
    held = np.delete(sample.regressors, terms.free, axis=1)
    has_ramp = has_level and not spans(span(np.column_stack([ones, held])), ramp)
    regressors = _free_regressors(sample, terms, rows, root[rows], centred=has_level)
    columns = root[rows, None] * np.column_stack([ones[rows], ramp[rows], regressors])
    return Prepared(
        response=response[rows],
        unit=spread / root_size,
        basis=span(basis[rows]),
        columns=np.ascontiguousarray(columns),
        rows=rows,
        seasons=seasons,
        has_level=has_level,
        has_ramp=has_ramp,
        # Three rows are the fewest that leave a level any residuals worth the name.
        min_rows=min_size_in_rows(min_size, len(rows), fewest=3, fewest_given=2),
        slowest_rho=slowest_rho,
    )


def _free_regressors(
    sample: Sample, terms: Terms, rows: Ints, root: Floats, centred: bool
) -> Floats:
    """Scale the free regressors that vary. Once centred, a change in one leaves the mean alone."""
    regressors = sample.regressors[rows][:, [j for j in terms.free if j in sample.varying]]
    regressors = regressors[:, np.ptp(regressors, axis=0) > 0]
    if centred:
        regressors = regressors - (root**2 @ regressors) / (root @ root)
    return regressors / (np.linalg.norm(regressors, axis=0) / math.sqrt(len(rows)))
