"""The breaks that a report shows, and the classical tests beside them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.result import Result
from cpreport.methods.registry import METHODS
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.beside import beside_published
from cpreport.verdicts.plan import Plan


@dataclass(frozen=True, kw_only=True)
class BreakFindings:
    """The dates in ``found`` are findings only if the change is ``established`` by the tests.

    ``classical_fitted`` holds those of the classical tests that were drawn under the fitted noise.
    """

    established: bool
    caution: str
    found: Breaks | None
    classical: tuple[Result, ...]
    classical_fitted: tuple[Result, ...] = ()


def classical_tests(sample: Sample, plan: Plan) -> tuple[Result, ...]:
    wanted: list[tuple[str, dict[str, Any]]] = [("ols_cusum", {})]
    wanted += [("sup_f", {"statistic": form}) for form in ("sup", "average", "exponential")]
    if "chow" in plan.breaks:
        wanted.append(("chow_test", {"last_before": plan.breaks["chow"]}))
    results = []
    for name, options in wanted:
        with suppress(NotApplicable):
            results.append(METHODS[name].run(sample, options, plan.seed))
    return tuple(results)


def under_fitted_noise(results: Sequence[Result], sample: Sample, plan: Plan) -> tuple[Result, ...]:
    return tuple(filter(None, (beside_published(result, sample, plan)[0] for result in results)))
