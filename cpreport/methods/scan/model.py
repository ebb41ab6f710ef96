"""A sample as the scan sees it: what may change, what may not, and the rows that count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of, time_label
from cpreport.fit.basis import Basis, span, spans
from cpreport.methods.stable.noise import slowest_level
from cpreport.methods.stable.outliers import lone_outliers
from cpreport.methods.stable.seasons import Seasons, find_seasons, periods_of
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import InputError, NotApplicable, listed, quoted, suggestion

LEVEL, RAMP = 0, 1  # the first two of a model's columns; regressors follow


@dataclass(frozen=True)
class Terms:
    """Places in the design: the coefficients ``free`` to change, and a trend that bends."""

    free: tuple[int, ...]
    continuous: int | None = None

    @classmethod
    def of(
        cls, sample: Sample, fixed: str | Sequence[str] | None, continuous: str | None = None
    ) -> "Terms":
        names = [fixed] if isinstance(fixed, str) else [] if fixed is None else fixed
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise InputError(f"fixed is {quoted(fixed)}. Give a list of the formula's terms.")
        held = {j for name in names for j in _places(sample, "fixed", name)}
        free = tuple(j for j in range(len(sample.names)) if j not in held)
        if not free:
            raise InputError("Every coefficient is fixed, so nothing can change. Free one.")
        return cls(free) if continuous is None else cls(free).bending(sample, continuous)

    def bending(self, sample: Sample, continuous: str) -> "Terms":
        [place, *others] = _places(sample, "continuous", continuous)
        if others or not is_monotone(sample.regressors[:, place]):
            raise InputError(
                f"continuous names {quoted(continuous)}, which is not a trend. "
                "Give a regressor that rises, or falls, from each time to the next."
            )
        if place not in self.free:
            raise InputError(f"{quoted(continuous)} is both fixed and continuous. Choose one.")
        return replace(self, continuous=place)

    def restricts(self, sample: Sample) -> bool:
        return len(self.free) < len(sample.names) or self.continuous is not None


def is_monotone(column: Floats) -> bool:
    steps = np.diff(column)
    return bool((steps > 0).all() or (steps < 0).all())


def trend_of(sample: Sample, terms: Terms) -> int | None:
    """The first free regressor that is a straight line in time, or in the rows."""
    steps, regressors = spacing_of(sample.times).steps, sample.regressors
    line = span(np.column_stack([np.ones(sample.nobs), steps, np.arange(sample.nobs)]))
    for j in terms.free:
        column = regressors[:, j] - regressors[:, j].mean()
        # Decimal years are rounded when written, so the line need not be exact.
        if is_monotone(column) and np.linalg.norm(line.T @ column) > 0.99999 * np.linalg.norm(
            column
        ):
            return j
    return None


def _places(sample: Sample, option: str, name: object) -> list[int]:
    """A coefficient by its name, or all the dummies of a factor, with or without its C()."""

    def bare(text: str) -> str:
        return text.replace("`", "").replace(" ", "")

    wanted = bare(str(name))
    terms = [
        ":".join(factor.partition("[")[0] for factor in full.split(":")) for full in sample.names
    ]
    places = [
        j
        for j, (full, term) in enumerate(zip(sample.names, terms, strict=True))
        if wanted == bare(full) or bare(term) in (wanted, f"C({wanted})")
    ]
    if not places:
        raise InputError(
            f"{option} names {quoted(name)}, which is no term of the formula. "
            f"{suggestion(str(name), dict.fromkeys(terms))}"
        )
    return places


@dataclass(frozen=True)
class Model:
    """Arrays hold the ``rows`` of the sample that are not lone outliers.

    ``basis`` spans the regressors and the seasons. ``columns`` are those whose coefficient may
    change: a constant, a ramp in time, and the free regressors, each times any weights. ``breaks``
    count kept rows, and are in the model already; each is a change of slope alone if the model
    ``bends``.
    """

    response: Floats
    unit: float  # of a shift in that response, in the units of the sample's intercept
    basis: Floats
    columns: Floats
    rows: Ints
    seasons: Seasons
    has_level: bool
    has_ramp: bool
    least: int  # rows between changes
    slowest: float
    bends: bool = False
    breaks: tuple[int, ...] = ()

    @classmethod
    def of(cls, sample: Sample, terms: Terms, min_size: float, plain: bool = False) -> "Model":
        """``plain`` looks for neither seasons nor outliers."""
        n, spacing = sample.nobs, spacing_of(sample.times)
        whole = Basis.of(sample.design)
        basis, response = whole.whitened / math.sqrt(n), whole.project(sample.response)[1]
        unit, slowest = float(response.std()), slowest_level(n, wandering=False)
        response = response / unit
        periods = {} if plain else periods_of(spacing)
        root = np.ones(n) if sample.root is None else sample.root / np.sqrt(np.mean(sample.root**2))
        seasons = find_seasons(basis, response, root, spacing.steps, periods, slowest)
        basis = span(np.hstack([basis, root[:, None] * seasons.columns]))
        if seasons.names and spans(basis, response):
            raise NotApplicable(
                f"{quoted(sample.response_name)} is an exact {listed(seasons.names)} cycle, given "
                "the regressors. It never changes, and has no noise to test. Check the column."
            )
        every_row = plain or sample.discrete
        rows = np.arange(n) if every_row else np.flatnonzero(~lone_outliers(basis, response))

        x, ones = sample.regressors, np.ones(n)
        has_level = spans(span(x[:, terms.free]), ones)
        ramp, held = spacing.steps / spacing.steps[-1], np.delete(x, terms.free, axis=1)
        has_ramp = has_level and not spans(span(np.column_stack([ones, held])), ramp)
        regressors = x[rows][:, [j for j in terms.free if j in sample.varying]]
        regressors = regressors[:, np.ptp(regressors, axis=0) > 0]
        regressors = regressors - has_level * (root[rows] ** 2 @ regressors) / (
            root[rows] @ root[rows]
        )
        regressors /= np.linalg.norm(regressors, axis=0) / math.sqrt(len(rows))
        columns = root[rows, None] * np.column_stack([ones[rows], ramp[rows], regressors])
        if sample.root is not None:
            unit /= float(np.sqrt(np.mean(sample.root**2)))
        return cls(
            response[rows],
            unit,
            span(basis[rows]),
            np.ascontiguousarray(columns),
            rows,
            seasons,
            has_level,
            has_ramp,
            _least(min_size, len(rows)),
            slowest,
        )

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def changing(self) -> list[int]:
        """The columns that change together at a break."""
        return [*([LEVEL] if self.has_level else []), *range(RAMP + 1, self.columns.shape[1])]

    @property
    def sizes(self) -> int:
        """The coefficients that a break adds."""
        return 1 if self.bends else len(self.changing)

    @cached_property
    def design(self) -> Floats:
        """Orthonormal columns for the regressors, the seasons and the breaks."""
        if not self.breaks:
            return self.basis
        return span(np.hstack([self.basis, *map(self.added, self.breaks)]))

    def added(self, index: int) -> Floats:
        """The regressors that a break after ``index`` kept rows adds."""
        after = np.arange(self.n)[:, None] >= index
        if self.bends:
            knot = self.knots(np.array([index]))
            return after * (self.columns[:, [RAMP]] - knot * self.columns[:, [LEVEL]])
        return after * self.columns[:, self.changing]

    def knots(self, marks: Ints) -> Floats:
        """Where on the ramp a bend at each mark lies: at the last row before it."""
        rows = np.maximum(marks - 1, 0)
        return self.columns[rows, RAMP] / self.columns[rows, LEVEL]

    def steps(self, marks: Ints) -> Floats:
        """A shift of the level at each mark."""
        return (np.arange(self.n)[:, None] >= marks) * self.columns[:, [LEVEL]]

    def room(self, marks: Ints) -> Ints:
        """Rows from each mark to the nearest end or break."""
        return np.abs(marks[:, None] - np.array([0, *self.breaks, self.n])).min(axis=1)

    def with_breaks(self, breaks: Sequence[int]) -> "Model":
        return replace(self, breaks=tuple(sorted(breaks)))

    def for_dating(self, sample: Sample, terms: Terms) -> "Model":
        """Segments must outnumber their coefficients, and a continuous trend only bends."""
        model = self
        if terms.continuous is not None:
            trend, columns = (
                sample.regressors[self.rows, terms.continuous],
                self.columns[:, :2].copy(),
            )
            columns[:, RAMP] = columns[:, LEVEL] * (trend - trend[0]) / (trend[-1] - trend[0])
            model = replace(self, columns=columns, has_ramp=True, bends=True)
        return replace(model, least=max(self.least, model.sizes + 1))

    def outlier_times(self, sample: Sample) -> list[int | float | str]:
        return [time_label(time) for time in sample.times.delete(self.rows)]


def _least(min_size: float, n: int) -> int:
    if checks.number("min_size", min_size, 0) < 1:
        return max(math.floor(checks.number("min_size", min_size, 0, 0.5) * n + 1e-9), 3)
    rows = int(min_size) if min_size == int(min_size) else min_size
    return checks.whole("min_size", rows, 2, n // 2)


def notes(model: Model, sample: Sample) -> list[str]:
    """What was allowed for, in words."""
    found = []
    if names := model.seasons.names:
        found.append(
            f"The formula leaves out a {listed(names)} cycle. It was allowed for, and held fixed."
        )
    if outliers := model.outlier_times(sample):
        found.append(f"Lone outliers were left out of the break scan: {listed(outliers)}.")
        if model.rows[-1] < sample.nobs - 1:
            found.append(
                "The last row is one of them. If it starts a change, more rows are needed to tell."
            )
    return found
