"""The columns that an intervention adds to a model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of
from cpreport.fit.basis import span, spans
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.methods.named.event_dates import Event, used_times
from cpreport.support.arrays import Floats, Ints, Mask, triangle_of


@dataclass(frozen=True)
class EventDesign:
    """The model's own columns, and then as many for each event: its step, any ramp, and one for
    each of the regressors at ``places``, whose coefficients change.

    Those regressors are centred on their mean under the event. So the step is the change at
    typical values, and not where the regressors are zero.

    Attributes
    ----------
    matrix
        It has a row for each row of the data.
    starts
        The first row of each time, and then the number of rows.
    used
        It marks the times that lie in no transition.
    steps
        Each time's place on the regular grid.
    """

    matrix: Floats
    events: Sequence[Event]
    slope: bool
    places: Sequence[int]
    starts: Ints
    used: Mask
    steps: Floats

    @classmethod
    def of(
        cls, sample: Sample, events: Sequence[Event], slope: bool, places: Sequence[int]
    ) -> "EventDesign":
        n, regression = sample.nobs, regression_of(sample)
        starts = regression.starts if regression else np.arange(n + 1)
        steps, used = spacing_of(sample.times).steps.astype(float), used_times(events, n)
        counts, own = np.diff(starts), whole(sample).design
        base = own
        for column in [np.ones(n)] + ([steps - steps[events[0].index]] if slope else []):
            if not _nearly_spanned(base, np.repeat(column, counts)):
                base = np.column_stack([base, np.repeat(column, counts)])
        added: list[Floats] = []
        for event in events:
            under = np.repeat(event.window(n) & used, counts)
            added.append(under.astype(float))
            if slope:
                added.append(under * np.repeat(steps - steps[event.start], counts))
            added += [under * (own[:, j] - own[under, j].mean()) for j in places]
        return cls(np.column_stack([base, *added]), events, slope, places, starts, used, steps)

    @property
    def width(self) -> int:
        """The number of columns of one event."""
        return 1 + self.slope + len(self.places)

    @property
    def effects(self) -> Ints:
        """The events' columns, with a row for each event."""
        total = self.matrix.shape[1]
        return np.arange(total - len(self.events) * self.width, total).reshape(-1, self.width)

    def changes_of(self, place: int) -> Ints:
        """Give each event's column for the change of one regressor's coefficient."""
        return self.effects[:, 1 + self.slope + self.places.index(place)]

    def spread(self, by_time: np.ndarray) -> np.ndarray:
        """Repeat each time's value for its rows."""
        return np.repeat(by_time, np.diff(self.starts), axis=0)

    def shared(self) -> Mask:
        """Mark the columns that have one value for all rows of a time."""
        shared = (self.matrix == self.spread(self.matrix[self.starts[:-1]])).all(axis=0)
        for place in self.places:
            shared[self.changes_of(place)] = shared[place]
        return shared

    def unmeasurable(self) -> list[int] | None:
        """List the ``places`` whose change the columns before them explain.

        The answer is None if even the steps and the ramps cannot be measured.
        """
        # The triangle has the columns' geometry in few rows.
        triangle = triangle_of(self.matrix[self.spread(self.used)])

        def are_independent(columns: list[int]) -> bool:
            return bool(span(triangle[:, columns]).shape[1] == len(columns))

        kept = [*range(self.effects[0, 0]), *self.effects[:, : 1 + self.slope].ravel()]
        if not are_independent(kept):
            return None
        lost = []
        for place in self.places:
            columns = [*kept, *self.changes_of(place)]
            is_a_ramp = self.slope and _nearly_spanned(
                np.column_stack([np.ones(len(self.matrix)), self.spread(self.steps)]),
                self.matrix[:, place],
            )
            if is_a_ramp or not are_independent(columns) or self._stands_still(place):
                lost.append(place)
            else:
                kept = columns
        return lost

    def _stands_still(self, place: int) -> bool:
        """Centring leaves only rounding of a regressor that is constant under an event."""
        sizes = np.abs(self.matrix[:, self.changes_of(place)]).max(axis=0)
        return bool(sizes.min() <= 1e-12 * np.abs(self.matrix[:, place]).max())


def _nearly_spanned(design: Floats, column: Floats) -> bool:
    """Decimal years and counts of days are a trend, though not exactly one in the steps."""
    basis = span(design)
    rest = column - basis @ (basis.T @ column)
    return spans(basis, column) or bool(np.std(rest) < 2e-3 * np.std(column))
