"""Warnings on the dates and the number of breaks."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cpreport.data.sample import Sample
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.breaks.result import Segment
from cpreport.methods.common.result import Change
from cpreport.methods.common.terms import Terms, is_monotone
from cpreport.support.arrays import Floats


def on_segments(
    changes: Sequence[Change], segments: Sequence[Segment], shortest: int
) -> Iterator[str]:
    """Warn of intervals that say nothing, and of segments that cannot be trusted."""
    for change in changes:
        if change.informative is False:
            yield (
                f"The interval of the break {change} reaches the edge of the dates searched, and "
                "is uninformative."
            )
    for segment in segments:
        if any(map(math.isnan, segment.coefficients.values())):
            yield (
                f"From {segment} the regressors are collinear, or separate the responses. Some "
                "coefficients cannot be estimated there, and any others absorb them."
            )
        if changes and segment.stop - segment.start == shortest:
            yield (
                f"The segment {segment} is as short as the search allows, so that limit may have "
                "set its dates. To allow shorter ones, lower the option min_size."
            )


def on_ties(changes: Sequence[Change], segments: Sequence[Segment]) -> Iterator[str]:
    """Warn of a break across which a quantile's fit does not move."""
    for change, sides in zip(changes, pairwise(segments), strict=True):
        before, after = (segment.coefficients.values() for segment in sides)
        if all(math.isclose(a, b, abs_tol=1e-12) for a, b in zip(before, after, strict=True)):
            yield (
                f"The fit is the same on both sides of the break {change}. With tied values, only "
                "the share of rows above or below it moved."
            )


def on_independence(
    residuals: Floats, *, by_criterion: bool, has_bai_intervals: bool
) -> Iterator[str]:
    """Warn where the residuals are autocorrelated, and the search took them as independent."""
    rho = ar1_coefficient(residuals) if residuals.any() else 0.0
    if rho < max(0.1, 2 / math.sqrt(len(residuals))):  # too small to matter, or within chance
        return
    cause = f"The residuals have autocorrelation {rho:.2f} at lag 1"
    if by_criterion:
        yield f"{cause}, and then BIC and LWZ find too many breaks. Use criterion='sequential'."
    if has_bai_intervals:
        yield f"{cause}, and then Bai's intervals are too short. Use intervals='likelihood'."


def on_terms(sample: Sample, terms: Terms, *, has_breaks: bool) -> Iterator[str]:
    """Warn where a break in every coefficient is likely not what the user means."""
    if terms.restricts(sample):
        return
    trends = [sample.names[j] for j in sample.varying if is_monotone(sample.regressors[:, j])]
    if has_breaks and trends:
        yield (
            "Each segment has a line of its own, which may jump at a break. If the trend only "
            f"bends, these dates and intervals mislead: use continuous='{trends[0]}'."
        )
    factors = [name.partition("[")[0] for name in sample.names if "[" in name]
    factor = max(factors, key=factors.count, default="")
    if factors.count(factor) >= 3:  # as many as quarters have
        yield (
            f"All {factors.count(factor)} dummies of {factor} may change at each break, which can "
            f"hide a break in the rest. If they are seasons, use fixed=['{factor}']."
        )
