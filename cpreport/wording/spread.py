"""A change in the errors' spread, in one sentence."""

from collections.abc import Iterator

from cpreport.methods.common.result import Result
from cpreport.methods.named.spread import BEYOND_THE_REACH, SPREAD, UPPER
from cpreport.support.errors import listed
from cpreport.support.numbers import format_pvalue, format_size


def on_spread(spread: Result | None) -> Iterator[str]:
    """Say nothing unless the test found a change."""
    if spread is None or not spread.estimates["breaks"]:
        return
    part, dates = spread.estimates["part"], spread.estimates["last_before"]
    first, *later = spread.estimates["sizes"]
    steps = listed(
        f"to {format_size(size)} after about {date}"
        for size, date in zip(later, dates, strict=True)
    )
    verbs = ("fell", "rose") if part == SPREAD else ("shortened", "lengthened")
    verb = verbs[later[0] > first] if len(later) == 1 else "changed"
    subject = "errors" if spread.estimates["of"] == "errors" else "errors' steps from row to row"
    if part == SPREAD:
        what = f"The spread of the {subject} {verb}: their standard deviation"
    else:
        percentile = 100 * (1 - BEYOND_THE_REACH if part == UPPER else BEYOND_THE_REACH)
        what = (
            f"The {part} of the {subject} {verb}: the distance from their median to their "
            f"{percentile:.0f}th percentile"
        )
    pvalue = f"{'< ' if spread.pvalue_is_bound else ''}{format_pvalue(spread.pvalue)}"
    yield (
        f"{what} went from {format_size(first)} {steps} (p-value {pvalue}). That is a "
        "finding of its own, and no part of the verdict on the coefficients."
    )
