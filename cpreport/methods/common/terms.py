"""Which of a regression's coefficients may change at a break."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of
from cpreport.fit.basis import span
from cpreport.methods.common.regression.working import observed, whole
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, quoted, suggestion

#: The correlation with time from which a regressor is a straight line. It is short of 1 because
#: decimal years are rounded when they are written.
_STRAIGHT = 0.99999


@dataclass(frozen=True)
class Terms:
    """The design's columns that are ``free`` to change, and the ``continuous`` trend, if any."""

    free: tuple[int, ...]
    continuous: int | None = None

    @classmethod
    def of(
        cls, sample: Sample, fixed: str | Sequence[str] | None, continuous: str | None = None
    ) -> "Terms":
        names = [fixed] if isinstance(fixed, str) else [] if fixed is None else fixed
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise InputError(f"fixed is {quoted(fixed)}. Give a list of the formula's terms.")
        held = {j for name in names for j in places_of(sample, "fixed", name)}
        free = tuple(j for j in range(len(sample.names)) if j not in held)
        if not free:
            raise InputError("Every coefficient is fixed, so nothing can change. Free one.")
        return cls(free) if continuous is None else cls(free).bending(sample, continuous)

    def bending(self, sample: Sample, continuous: str) -> "Terms":
        """Return these terms with the named trend bending at each break."""
        [place, *others] = places_of(sample, "continuous", continuous)
        if others or not is_monotone(sample.regressors[:, place]):
            raise InputError(
                f"continuous names {quoted(continuous)}, which is not a trend. "
                "Give a regressor that rises, or falls, from each time to the next."
            )
        if place not in self.free:
            raise InputError(f"{quoted(continuous)} is both fixed and continuous. Choose one.")
        return replace(self, continuous=place)

    def restricts(self, sample: Sample) -> bool:
        """Say whether a break is anything less than a jump in every coefficient."""
        return len(self.free) < len(sample.names) or self.continuous is not None


def terms_of(sample: Sample, fixed: str | Sequence[str] | None, continuous: str | None) -> Terms:
    """Place the named terms among the formula's coefficients, also where rows are pooled."""
    terms = Terms.of(whole(sample), fixed)
    return terms if continuous is None else terms.bending(observed(sample), continuous)


def is_monotone(column: Floats) -> bool:
    steps = np.diff(column)
    return bool((steps > 0).all() or (steps < 0).all())


def trend_of(sample: Sample, terms: Terms) -> int | None:
    """Find the first free regressor that is a straight line in time, or in the rows."""
    regressors = sample.regressors
    for j in terms.free:
        column = regressors[:, j] - regressors[:, j].mean()
        if is_monotone(column) and _is_straight(column, sample):
            return j
    return None


def _is_straight(column: Floats, sample: Sample) -> bool:
    steps = spacing_of(sample.times).steps
    line = span(np.column_stack([np.ones(sample.nobs), steps, np.arange(sample.nobs)]))
    return bool(np.linalg.norm(line.T @ column) > _STRAIGHT * np.linalg.norm(column))


def places_of(sample: Sample, option: str, name: object) -> list[int]:
    """Find a coefficient by its name, or all dummies of a factor, with or without its C()."""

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
