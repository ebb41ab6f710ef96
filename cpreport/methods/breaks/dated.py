"""Breaks that the likelihood has placed, as a result."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.methods.breaks.cautions import on_segments
from cpreport.methods.breaks.least_squares import Candidate
from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.breaks.measure import Measures
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import observed, regression_of
from cpreport.methods.common.result import Change, Frozen, Setting


def indexes(dater: Dater) -> list[int]:
    """The breaks, counted in the sample's rows."""
    return [int(dater.model.rows[kept]) for kept in dater.breaks]


def likelihood_changes(
    sample: Sample, dater: Dater, breaks: list[int], confidence: float, seed: int
) -> list[Change]:
    rows, changes = dater.model.rows, []
    for k, index in enumerate(breaks):
        low, high, inside = dater.interval(k, confidence, seed)
        change = Change.at(index, sample.times, (int(rows[low - 1]) + 1, int(rows[high])))
        changes.append(replace(change, informative=inside))
    return changes


def as_breaks(
    sample: Sample,
    changes: list[Change],
    measures: Measures,
    shortest: int,
    settings: Mapping[str, Setting],
    warnings: Iterable[str],
    loss: str = "least squares",
    table: Iterable[Candidate] = (),
) -> Breaks:
    regression = regression_of(sample)
    return Breaks(
        regression.description if regression else loss,
        tuple(changes),
        measures.segments,
        measures.shifts,
        tuple(table),
        Frozen(settings),
        (*sample.record.notices, *on_segments(changes, measures.segments, shortest), *warnings),
        observed(sample),
        observed(sample).response - measures.residuals,
    )
