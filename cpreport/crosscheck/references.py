"""A test against the project's own R version of it, given the same multipliers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Case, Comparison, Pair
from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Method
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.result import Result
from cpreport.methods.fitted_noise.pvalues import stable_samples, was_drawn
from cpreport.support.arrays import Floats


def against_reference(
    r: RSession, method: Method, case: str, sample: Sample, options: Mapping[str, Any], seed: int
) -> list[Comparison]:
    """Every quantity that both sides give. R makes its own tuning choices."""
    iterative = method.iterative or options.get("loss", "least-squares") != "least-squares"
    tolerance = ITERATIVE if iterative else CLOSED_FORM
    tolerances = {"statistic": tolerance}

    def solve() -> dict[str, Pair]:
        result = method.run(sample, options, seed)
        if was_drawn(result):
            pairs = _on_the_same_draws(r, method, sample, options, result)
        else:
            pairs = paired(r, method, arguments_for(method, sample, options, result), result)
        tolerances.update(dict.fromkeys(pairs, tolerance))
        return pairs

    return Case(method.name, case, f"{method.name}.R", tolerances).compare(r, solve)


def paired(
    r: RSession, method: Method, arguments: Mapping[str, Any], result: Result
) -> dict[str, Pair]:
    """Call the R version, and pair each quantity that it gives with ours."""
    theirs = r.call("reference", package="quantreg", **{".name": method.name}, **arguments)
    if theirs.get("statistic") is None:
        raise NotRun(f"{method.name}.R gave no statistic. Return one in its list.")
    return {
        name: Pair(ours, theirs[key])
        for key, (name, ours) in _quantities(result).items()
        if theirs.get(key) is not None and ours is not None
    }


def _on_the_same_draws(
    r: RSession, method: Method, sample: Sample, options: Mapping[str, Any], result: Result
) -> dict[str, Pair]:
    """Under the fitted noise, R computes its statistic on the data and on each stable sample."""
    recipe, count = result._recipe, result.settings["n_resamples"].value
    assert recipe
    held = {name: result.settings[name].value for name in method.scaled if name in result.settings}
    options = {**held, **options} if method.random else options
    batches = list(stable_samples(recipe, count, result.settings["seed"].value))
    statistics = []
    for each, responses in [(sample, sample.response[:, None]), *batches]:
        arguments = arguments_for(method, each, options, replace(result, draws=None))
        arguments |= {".name": method.name, ".responses": responses}
        theirs = r.call("reference_on_draws", package="quantreg", **arguments)
        statistics += list(np.atleast_1d(theirs["statistics"]))
    return drawn_pairs(result, np.array(statistics))


def drawn_pairs(result: Result, statistics: Floats) -> dict[str, Pair]:
    """Hold a result against R's statistics: that of the data, and then those of the draws."""
    sizes = np.abs(statistics)
    as_large = sizes[1:] >= sizes[0] * (1 - 1e-9)
    return {
        "statistic": Pair(result.statistic, statistics[0]),
        "draws of the fitted noise": Pair(result.draws, sizes[1:]),
        "p-value": Pair(result.pvalue, (1 + as_large.sum()) / len(sizes)),
    }


def arguments_for(
    method: Method, sample: Sample, options: Mapping[str, Any], result: Result
) -> dict[str, Any]:
    arguments = {**options, "y": sample.response, "X": sample.design, "multipliers": None}
    if method.r_version:
        arguments |= method.r_version.further_arguments(sample, options, result)
    settings = {name: setting.value for name, setting in result.settings.items()}
    if result.draws is not None and "seed" in settings:
        count, kind = len(result.draws), settings.get("multipliers", "normal")
        multipliers = Multipliers(sample.nobs, count, settings["seed"], kind)
        arguments["multipliers"] = multipliers.first(count)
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
