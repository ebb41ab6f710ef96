"""Each test under the fitted noise. R computes its statistics on the same stable samples."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from cpreport.validation.datasets import Named, everyday, monthly, simulated
from cpreport.validation.rows import Rows

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Case, Pair
from cpreport.crosscheck.references import against_reference, drawn_pairs
from cpreport.data.sample import Sample
from cpreport.methods.fitted_noise.pvalues import stable_samples, was_drawn
from cpreport.methods.registry import METHODS
from cpreport.support.errors import InputError

METHOD = "fitted_noise"
_OPTIONS: dict[str, Any] = {"noise": "fitted", "n_resamples": 19}
_WITH_A_VERSION = (
    *("gradient_cusum", "marked_cusum", "global_stability", "mean_shift", "quantile_monitor"),
    *("sq_test", "pettitt", "snht", "buishand", "mann_kendall"),
)
_SPLIT = 40

#: It takes R's session and one sample, and gives a statistic.
InR = Callable[[RSession, Sample], float]


def _call(function: str, key: str, place: int = 0, package: str = "R", **further: Any) -> InR:
    def statistic(r: RSession, sample: Sample) -> float:
        arguments = {"X": sample.design, "y": sample.response, **further}
        return float(np.atleast_1d(r.call(function, package=package, **arguments)[key])[place])

    return statistic


def _udmax(r: RSession, sample: Sample) -> float:
    arguments: dict[str, Any] = {
        "y": sample.response,
        "Z": sample.design,
        "shortest": 15 * sample.nobs // 100,
    }
    return float(np.ravel(r.call("bai_perron_flat", most=2, **arguments)["udmax"])[0])


_strucchange = partial(_call, package="strucchange")
#: A test, its options, the R code, and the call of that.
Entry = tuple[str, dict[str, Any], str, InR]
_BY_PEERS: list[Entry] = [
    ("ols_cusum", {}, "strucchange::efp", _strucchange("peer_efp", "statistic")),
    ("sup_f", {}, "strucchange::Fstats", _strucchange("peer_fstats", "statistics", at=_SPLIT)),
    ("recursive_cusum", {}, "strucchange::efp", _strucchange("peer_recursive", "statistic")),
    ("mosum", {}, "strucchange::efp", _strucchange("peer_mosum", "statistic", h=0.15)),
    ("nyblom_hansen", {}, "strucchange::sctest", _strucchange("peer_nyblom", "joint")),
]
_BY_OUR_OWN: list[Entry] = [
    ("bai_perron", {"max_breaks": 2}, "bai_perron.R", _udmax),
    ("end_of_sample", {}, "end_of_sample.R", _call("end_of_sample", "statistic", last=4)),
    (
        "cusum_of_squares",
        {"robust": True},
        "cusum_of_squares.R",
        _call("robust_variance", "statistic"),
    ),
]


def _samples() -> list[Named]:
    return [
        simulated("AR(1)", 80, 2),
        monthly("omitted seasons", 96),
        everyday("lagged response", 71),
    ]


def _drawn(name: str, options: dict[str, Any]) -> Iterator[Named]:
    """List the samples that the test serves, and on which it does not keep its published law."""
    for label, sample in _samples():
        try:
            if was_drawn(METHODS[name].run(sample, options | _OPTIONS, seed=1)):
                yield f"{METHODS[name].title}, {label}", sample
        except InputError:
            continue


def own_rows(r: RSession) -> Rows:
    for name in _WITH_A_VERSION:
        for case, sample in _drawn(name, {}):
            yield from against_reference(r, METHODS[name], f"{case}, fitted", sample, _OPTIONS, 1)
    yield from _rows(r, _BY_OUR_OWN)


def peer_rows(r: RSession) -> Rows:
    return _rows(r, _BY_PEERS)


def _rows(r: RSession, entries: list[Entry]) -> Rows:
    tolerances = dict.fromkeys(("statistic", "draws of the fitted noise", "p-value"), CLOSED_FORM)
    for name, options, peer, in_r in entries:
        for case, sample in _drawn(name, options):
            solve = partial(_solve, r, name, options, sample, in_r)
            yield from Case(METHOD, case, peer, tolerances).compare(r, solve)


def _solve(
    r: RSession, name: str, options: dict[str, Any], sample: Sample, in_r: InR
) -> dict[str, Pair]:
    result = METHODS[name].run(sample, options | _OPTIONS, seed=1)
    assert result._recipe
    drawn = [
        replace(each, response=response.copy())
        for each, responses in stable_samples(result._recipe, _OPTIONS["n_resamples"], 1)
        for response in responses.T
    ]
    return drawn_pairs(result, np.array([in_r(r, each) for each in [sample, *drawn]]))
