"""A sample made ready for likelihoods: what may change, what may not, and the rows that count.

A break date is always a count: that of the kept rows which precede the break.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.fit.basis import span
from cpreport.methods.common.terms import Terms
from cpreport.methods.stable.coarse import Coarse, coarser_frequency
from cpreport.methods.stable.feedback import Feedback
from cpreport.methods.stable.noise import NoiseFit, NoiseSpace, fit_noise, slowest_level
from cpreport.methods.stable.seasons import Seasons
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import listed

#: The places of the constant and of the ramp in ``Prepared.columns``. The regressors follow.
LEVEL, RAMP = 0, 1


@dataclass(frozen=True)
class FedColumns:
    """The f regressors that the errors feed, over the kept rows and times any weights.

    Attributes
    ----------
    values : (n, f)
        Each over its standard deviation.
    others : (n, p − f)
        Orthonormal columns for the other regressors and the seasons.
    places : (f,)
        Each one's place in ``Prepared.columns``, or −1 if its coefficient may not change.
    """

    feedback: Feedback
    values: Floats
    others: Floats
    places: Ints


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """A regression over the n kept ``rows`` of a sample, which hold values of their own.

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
    space
        The noises that it may have.
    outliers, coarse
        The sample's rows that stand alone, and the pattern of those that only repeat or join
        others. Neither are kept.
    has_level, has_ramp
        Whether the level may shift, and whether it may bend or drift.
    min_rows, fewest_rows
        The fewest rows between two breaks: as a rule, and where the evidence is plain.
    breaks, bends
        The break dates that are in the model already, and whether each changes a slope alone.
    """

    response: Floats
    unit: float
    basis: Floats
    columns: Floats
    rows: Ints
    space: NoiseSpace
    outliers: Ints
    coarse: Coarse | None
    seasons: Seasons
    fed: FedColumns | None
    has_level: bool
    has_ramp: bool
    min_rows: int
    fewest_rows: int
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
        return span(self.basis, *map(self.added, self.breaks))

    def forget_design(self) -> None:
        """Save its memory. It is made again when needed."""
        vars(self).pop("design", None)

    def added(self, date: int, columns: Floats | None = None) -> Floats:
        """Give the regressors that a break at this date adds, here or to a stack of ``columns``."""
        columns = self.columns if columns is None else columns
        after = np.arange(self.n)[:, None] >= date
        if self.bends:
            knot = self.knots(np.array([date]))
            return after * (columns[..., [RAMP]] - knot * columns[..., [LEVEL]])
        return after * columns[..., self.changing]

    def knots(self, dates: Ints) -> Floats:
        """Give the ramp's value at a bend at each date, which lies on the last row before it."""
        rows = np.maximum(dates - 1, 0)
        return self.columns[rows, RAMP] / self.columns[rows, LEVEL]

    def steps(self, dates: Ints) -> Floats:
        """Give a column for a shift of the level at each date."""
        return (np.arange(self.n)[:, None] >= dates) * self.columns[:, [LEVEL]]

    def room(self, dates: Ints) -> Ints:
        """Count the rows from each date to the nearest end or break."""
        return reduce(np.minimum, (np.abs(dates - edge) for edge in (0, *self.breaks, self.n)))

    def fit_noise(
        self, design: Floats | None = None, *, weights: Floats | None = None, rough: bool = False
    ) -> NoiseFit:
        """Fit the noise of this regression, or of the response on another ``design``."""
        design = self.design if design is None else design
        return fit_noise(design, self.response, self.space, weights=weights, rough=rough)

    def designs_with(self, fed: Floats) -> tuple[Floats, Floats]:
        """Give ``columns`` and a design for each set of the fed columns' values.

        ``fed`` has shape (draws, n, f). A design starts with those columns, and each break's
        columns are its last. They are not orthonormal.
        """
        assert self.fed
        level = self.columns[:, LEVEL]
        columns = np.repeat(self.columns[None], len(fed), axis=0)
        for j, place in enumerate(self.fed.places):
            if 0 <= place < columns.shape[2]:
                mean = self.has_level * (fed[:, :, j] @ level) / (level @ level)
                columns[:, :, place] = fed[:, :, j] - mean[:, None] * level
        others = np.broadcast_to(self.fed.others, (len(fed), *self.fed.others.shape))
        added = [self.added(date, columns) for date in self.breaks]
        designs = np.concatenate([fed, others, *added], axis=2)
        return columns, designs

    def with_fed(self, values: Floats, response: Floats) -> "Prepared":
        """Return the regression of another response, with these values in the fed columns."""
        assert self.fed
        return replace(
            self,
            response=response,
            basis=span(values, self.fed.others),
            columns=self.designs_with(values[None])[0][0],
            fed=replace(self.fed, values=values),
        )

    def with_breaks(self, breaks: Sequence[int]) -> "Prepared":
        return replace(self, breaks=tuple(sorted(breaks)))

    def allowing_wandering(self) -> "Prepared":
        """Return the same regression, with a level that wanders however slowly taken as noise."""
        return replace(
            self, space=replace(self.space, slowest_rho=slowest_level(self.n, wandering=True))
        )

    def without_a_slow_level(self) -> "Prepared":
        """Return the same regression, with any slow level under quick noise taken as a change."""
        return replace(self, space=replace(self.space, slowest_rho=0.0))

    def with_columns(self, columns: Floats) -> "Prepared":
        """Return the regression with further regressors, whose coefficients may not change."""
        columns = columns * self.columns[:, [LEVEL]]
        fed = self.fed and replace(self.fed, others=span(self.fed.others, columns))
        return replace(self, basis=span(self.basis, columns), fed=fed)

    def for_dating(self, sample: Sample, terms: Terms) -> "Prepared":
        """Make segments outnumber their coefficients, and let a continuous trend only bend."""
        prepared = self
        if terms.continuous is not None:
            trend = sample.regressors[self.rows, terms.continuous]
            columns = self.columns[:, : RAMP + 1].copy()
            columns[:, RAMP] = columns[:, LEVEL] * (trend - trend[0]) / (trend[-1] - trend[0])
            prepared = replace(self, columns=columns, has_ramp=True, bends=True)
        enough = prepared.added_per_break + 1
        return replace(
            prepared,
            min_rows=max(self.min_rows, enough),
            fewest_rows=max(self.fewest_rows, enough),
        )

    def outlier_times(self, sample: Sample) -> list[int | float | str]:
        return [time_label(time) for time in sample.times[self.outliers]]

    def notes(self, sample: Sample) -> list[str]:
        """Say in words what was allowed for."""
        notes = []
        if cycles := listed(self.seasons.names):
            notes.append(
                f"The formula leaves out a {cycles} cycle. It was allowed for, and held fixed."
            )
        if coarse := self.coarse:
            made = "interpolated between" if coarse.is_interpolated else "carried forward from"
            frequency = coarser_frequency(sample.times, coarse.period)
            notes.append(
                f"The values look {made} {len(coarse.rows)} real ones, one in about "
                f"{coarse.period} rows, so the break scan used those rows alone. Test the "
                f"{frequency} series instead."
            )
        if outliers := self.outlier_times(sample):
            notes.append(f"Outliers were left out of the break scan: {listed(outliers)}.")
            if self.outliers[-1] == sample.nobs - 1:
                notes.append(
                    "The last row is one of them. If it starts a change, more rows are needed to "
                    "tell."
                )
        return notes
