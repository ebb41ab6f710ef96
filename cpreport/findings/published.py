"""Published figures that a study lists, beside what this run gives for them."""

from dataclasses import dataclass
from typing import Any

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.methods.common.result import Result
from cpreport.methods.registry import METHODS
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.battery import subject
from cpreport.verdicts.plan import Claim, Plan


@dataclass(frozen=True)
class PublishedComparison:
    """``ours`` is None where the test could not run."""

    claim: Claim
    ours: Any
    equal_as_printed: bool


def beside_published(sample: Sample, plan: Plan) -> tuple[PublishedComparison, ...]:
    rows = []
    results: dict[str, Result] = {}  # several figures often come from one run
    for claim in plan.published:
        method = METHODS[claim.test]
        options = dict(claim.options or plan.given(method))
        run = repr((claim.test, options))
        try:
            if run not in results:
                results[run] = method.run(subject(method, sample), options, plan.seed)
            ours = _quantity(results[run], claim.quantity)
        except NotApplicable:
            ours = None
        rows.append(PublishedComparison(claim, ours, equal_as_printed(ours, claim.value)))
    return tuple(rows)


def _quantity(result: Result, name: str) -> Any:
    if name.startswith("critical_value"):
        return result.critical_values[int(name.rpartition("_")[2]) / 100]
    if name in ("last_before", "first_after"):
        return result.change and time_label(getattr(result.change, name))
    return getattr(result, name)


def equal_as_printed(ours: Any, value: Any) -> bool:
    if isinstance(ours, float) and isinstance(value, int | float):
        decimals = len(f"{value:.12f}".rstrip("0").partition(".")[2])
        return round(ours, decimals) == value
    return str(ours) == str(value)
