"""Dated and measured breaks, put together as a result."""

from collections.abc import Iterable, Mapping

from cpreport.data.sample import Sample
from cpreport.methods.breaks.cautions import on_segments
from cpreport.methods.breaks.measure import Measures
from cpreport.methods.breaks.result import Breaks, Partition
from cpreport.methods.common.regression.working import observed, regression_of
from cpreport.methods.common.result import Change, Frozen, Setting


def as_breaks(
    sample: Sample,
    changes: list[Change],
    measures: Measures,
    *,
    shortest: int,
    settings: Mapping[str, Setting],
    warnings: Iterable[str] = (),
    loss: str = "least squares",
    partitions: Iterable[Partition] = (),
) -> Breaks:
    """Add the warnings that hold for any search. ``shortest`` is the segment that it allowed."""
    regression, shown = regression_of(sample), observed(sample)
    on_the_segments = on_segments(changes, measures.segments, shortest)
    return Breaks(
        loss=regression.description if regression else loss,
        changes=tuple(changes),
        segments=measures.segments,
        shifts=measures.shifts,
        criteria=tuple(partitions),
        settings=Frozen(settings),
        warnings=(*sample.record.notices, *on_the_segments, *warnings),
        _sample=shown,
        _fitted=shown.response - measures.residuals,
        _covariances=measures.covariances,
        _has_seasons=measures.has_seasons,
    )
