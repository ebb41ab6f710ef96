"""The series that the scan searches. An ordinary sample is one, and pooled rows give several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import Working, whole
from cpreport.methods.common.terms import Terms
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.model import StableModel
from cpreport.methods.stable.prepare import MIN_SIZE, prepare
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable

#: The share of the scan's level that the periods' own level gets. The slopes divide the rest
#: equally. It is a judgement: most changes in a portfolio move its level.
_LEVEL_SHARE = 0.6


@dataclass(frozen=True)
class Series:
    """One series with its scan, and its ``share`` of the level at which the scan tests."""

    sample: Sample
    terms: Terms
    share: float
    scan: Scan
    is_slope: bool

    @property
    def pvalue(self) -> float:
        """Give the scan's p-value, adjusted for the other series."""
        return min(self.scan.pvalue / self.share, 1.0)


def series_of(
    sample: Sample,
    seed: int,
    *,
    fixed: str | Sequence[str] | None = None,
    min_size: float = MIN_SIZE,
    wandering: bool = False,
) -> list[Series]:
    """Set up a scan of the level and, for pooled rows, of each slope. None has draws yet."""
    names = whole(sample).names
    free_names = [names[j] for j in Terms.of(whole(sample), fixed).free]
    slopes = sample.slopes if isinstance(sample, Working) else ()
    slopes = tuple(slope for slope in slopes if slope.names[0] in free_names)
    # Pooling may add an intercept that the formula lacks, and that one is free too.
    free = tuple(
        j for j, name in enumerate(sample.names) if name in free_names or name not in names
    )
    if not free and not slopes:
        raise NotApplicable("No coefficient that is free to change can be followed over time.")
    if not slopes:
        level_share = 1.0
    elif free:
        level_share = _LEVEL_SHARE
    else:
        level_share = 0.0

    def scanned(part: Sample, terms: Terms, share: float, is_slope: bool) -> Series:
        prepared = prepare(part, terms, min_size)
        if checks.flag("wandering", wandering):
            prepared = prepared.allowing_wandering()
        elif is_slope:  # its quick noise is sampling error, so what lies under that is the slope
            prepared = prepared.without_a_slow_level()
        return Series(part, terms, share, Scan(StableModel.of(prepared), part.nobs, seed), is_slope)

    series = [scanned(sample, Terms(free), level_share, is_slope=False)] if free else []
    for slope in slopes:
        series.append(scanned(slope, Terms((0,)), (1 - level_share) / len(slopes), is_slope=True))
    return series


def seasons_of(sample: Sample, series: Sequence[Series]) -> Floats:
    """Give the sines and cosines that were found in the level."""
    first = series[0]
    return np.zeros((sample.nobs, 0)) if first.is_slope else first.scan.prepared.seasons.columns


def strongest(series: Sequence[Series]) -> Series:
    """Pick the series with the least adjusted p-value.

    P-values at their floor differ by their shares alone, so among those the statistic decides.
    """
    if len(series) == 1:
        return series[0]
    best = min(series, key=lambda each: each.scan.pvalue / each.share)
    if not best.scan.is_at_its_floor:
        return best
    at_floor = [each for each in series if each.scan.is_at_its_floor]
    return max(at_floor, key=lambda each: each.scan.statistic)
