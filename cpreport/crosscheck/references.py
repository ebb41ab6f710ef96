"""A test against the project's own R version of it, given the same multipliers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Case, Comparison, Pair
from cpreport.data.sample import Sample
from cpreport.data.time.spacing import spacing_of
from cpreport.methods.common.entry import Method
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.result import Result
from cpreport.methods.common.terms import Terms
from cpreport.methods.registry import BREAK_SCAN
from cpreport.methods.stable.seasons import periods_of


def against_reference(
    r: RSession, method: Method, case: str, sample: Sample, options: Mapping[str, Any], seed: int
) -> list[Comparison]:
    """Every quantity that both sides give. R makes its own tuning choices."""
    iterative = method.iterative or options.get("loss", "least-squares") != "least-squares"
    tolerance = ITERATIVE if iterative else CLOSED_FORM
    tolerances = {"statistic": tolerance}

    def solve() -> dict[str, Pair]:
        result = method.run(sample, options, seed)
        arguments = _arguments(method, sample, options, result)
        theirs = r.call("reference", package="quantreg", **{".name": method.name}, **arguments)
        pairs = {
            name: Pair(ours, theirs[key])
            for key, (name, ours) in _quantities(result).items()
            if theirs.get(key) is not None and ours is not None
        }
        tolerances.update(dict.fromkeys(pairs, tolerance))
        return pairs

    return Case(method.name, case, f"{method.name}.R", tolerances).compare(r, solve)


def _arguments(
    method: Method, sample: Sample, options: Mapping[str, Any], result: Result
) -> dict[str, Any]:
    settings = {name: setting.value for name, setting in result.settings.items()}
    arguments = {**options, "y": sample.response, "X": sample.design, "multipliers": None}
    if "center" in settings:  # a kernel fit: it has no intercept
        arguments |= {"X": sample.design[:, sample.varying], "center": settings["center"]}
    if method is BREAK_SCAN:
        spacing, free = spacing_of(sample.times), Terms.of(sample, options.get("fixed")).free
        arguments |= {"steps": spacing.steps, "periods": list(periods_of(spacing))}
        arguments["free"] = np.array(free) + 1
    if "history_rows" in result.estimates:
        arguments["history"] = result.estimates["history_rows"]
    if result.draws is not None:
        count, kind = len(result.draws), settings.get("multipliers", "normal")
        arguments["multipliers"] = Multipliers(sample.nobs, count, settings["seed"], kind).first(
            count
        )
    return arguments


def _quantities(result: Result) -> dict[str, tuple[str, Any]]:
    """Our values and their names, by the names that the R versions use."""
    found: dict[str, tuple[str, Any]] = {
        "statistic": ("statistic", result.statistic),
        "draws": ("bootstrap draws", result.draws),
        # Far in the tail, R's series keep absolute digits only.
        "pvalue": ("p-value", result.pvalue if result.pvalue > 1e-4 else None),
        "index": ("change index", result.change and result.change.index),
        "detector": ("detector", result.process),
    }
    singles = [part for part in result.components if "block" in part.settings] or [result]
    for name in ("block", "bandwidth", "threshold"):
        if name in singles[0].settings and singles[0].settings[name].source == "data":
            found[name] = (f"chosen {name}", np.hstack([s.settings[name].value for s in singles]))
    for name, value in result.estimates.items():
        found[name] = (
            name.replace("_", " "),
            list(value.values()) if isinstance(value, dict) else value,
        )
    if result.components:
        found["single"] = ("single statistics", [part.statistic for part in result.components])
        found["single_pvalues"] = ("single p-values", [part.pvalue for part in result.components])
    return found
