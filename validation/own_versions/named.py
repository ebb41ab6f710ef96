"""The named checks that no R package has, against our own R versions."""

from functools import partial
from itertools import product
from typing import Any

from cpreport.validation.datasets import real, simulated
from cpreport.validation.peers.named_breaks import ERRORS, breaks_of, statistics_of
from cpreport.validation.peers.named_tests import METHOD
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair
from cpreport.data.sample import Sample
from cpreport.methods.named.bai_perron import bai_perron
from cpreport.methods.named.end_of_sample import end_of_sample
from cpreport.methods.named.variance import cusum_of_squares

#: These tests have their cases here, and so do not get the default ones.
COVERED = ("bai_perron", "cusum_of_squares", "end_of_sample")


def own_test_rows(r: RSession) -> Rows:
    check = partial(compared, r, METHOD, tolerance=CLOSED_FORM)
    cases = [simulated("AR(1)", 80, 1), simulated("Cauchy", 121, 3), simulated("dummy", 90, 3)]
    cases += real(r, "Nile", "PhillipsCurve")
    for (name, sample), last in product(cases, (1, 3, 8)):
        case, solve = f"{name}, last {last}", partial(_end_of_sample, r, sample, last)
        yield from check(case, "end_of_sample.R", "statistic, draws, p-value", solve=solve)
    for name, sample in [*cases, simulated("tied", 100, 1)]:
        solve = partial(_robust_variance, r, sample)
        yield from check(name, "cusum_of_squares.R", "process, statistic, index", solve=solve)


def _end_of_sample(r: RSession, sample: Sample, last: int) -> list[Pair]:
    theirs = r.call("end_of_sample", y=sample.response, X=sample.design, last=last)
    ours = end_of_sample(sample, last=last)
    return [Pair(getattr(ours, key), theirs[key]) for key in ("statistic", "draws", "pvalue")]


def _robust_variance(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("robust_variance", y=sample.response, X=sample.design)
    ours = cusum_of_squares(sample, robust=True)
    return [
        Pair(ours.process, theirs["process"]),
        Pair(ours.statistic, theirs["statistic"]),
        Pair(ours.change.index if ours.change else 0, theirs["index"]),
    ]


def own_break_rows(r: RSession) -> Rows:
    cases = [(*simulated("AR(1)", 100, 2), 0, 5), *((*data, 0, 5) for data in real(r, "RealInt"))]
    cases += [(*simulated("AR(1)", 60, 2), 1, 2), (*simulated("dummy", 80, 3), 1, 2)]
    quantities = "breaks, sup F, F(l + 1 | l), UDmax"
    for (name, sample, fixed, most), errors in product(cases, ERRORS):
        case = f"{name}, {errors}" + (f", {fixed} fixed" if fixed else "")
        solve = partial(_own, r, sample, fixed, most, ERRORS[errors])
        yield from compared(r, METHOD, case, "bai_perron.R", quantities, CLOSED_FORM, solve)


def _own(r: RSession, sample: Sample, fixed: int, most: int, errors: dict[str, Any]) -> list[Pair]:
    """The last ``fixed`` columns keep their coefficients."""
    q = len(sample.names) - fixed
    theirs = r.call(
        "bai_perron_flat",
        y=sample.response,
        Z=sample.design[:, :q],
        W=sample.design[:, q:],
        shortest=15 * sample.nobs // 100,
        most=most,
        **errors,
    )
    ours = bai_perron(sample, max_breaks=most, fixed=list(sample.names[q:]) or None, **errors)
    return [
        Pair(breaks_of(ours), theirs["breaks"]),
        Pair(statistics_of(ours, "sup F"), theirs["sup_f"]),
        Pair(statistics_of(ours, "F("), theirs["next_f"]),
        Pair(ours.statistic, theirs["udmax"]),
    ]
