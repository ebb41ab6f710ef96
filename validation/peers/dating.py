"""Break dates and the classical tests against strucchange."""

from functools import partial
from typing import Any

import numpy as np
from cpreport.validation.datasets import real, simulated
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair
from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares
from cpreport.fit.segments import fit_segment
from cpreport.methods.breaks.find import find_breaks
from cpreport.methods.classical import chow_test, ols_cusum, sup_f
from cpreport.methods.common.min_size import shortest_segment

_COVARIANCES = ("iid", "robust", "hac")


def dating_rows(r: RSession) -> Rows:
    cases = [*real(r, "Nile", "RealInt", "durab", "PhillipsCurve", "engel")]
    cases += [simulated("seasonal dummy", n, p) for n, p in [(160, 2), (200, 3), (301, 4)]]
    for name, sample in [*cases, simulated("Cauchy", 120, 2)]:
        check = partial(compared, r, "find_breaks", name, tolerance=CLOSED_FORM)
        quantities = "sums of squares, BIC, breaks for every number, number chosen"
        yield from check(
            "strucchange::breakpoints", quantities, solve=partial(_partitions, r, sample)
        )
        for covariance in _COVARIANCES:
            solve = partial(_intervals, r, sample, covariance)
            yield from check("strucchange::confint", f"{covariance} intervals", solve=solve)
        yield from check("strucchange::efp", "OLS-CUSUM", solve=partial(_cusum, r, sample))
        quantities = "F at every date, sup-F, average F, exponential F, Chow's F"
        yield from check("strucchange::Fstats", quantities, solve=partial(_f_tests, r, sample))
    for name, sample in [simulated("dummy", n, p) for n, p in [(160, 2), (200, 3)]]:
        solve = partial(_exhaustive, r, sample)
        yield from compared(
            r, "find_breaks", name, "stats::lm.fit", "sums of squares", CLOSED_FORM, solve
        )


def _exhaustive(r: RSession, sample: Sample) -> list[Pair]:
    ours = [row.rss for row in find_breaks(sample).criteria]
    shape: dict[str, Any] = {"shortest": shortest_segment(sample, 0.15), "most": len(ours) - 1}
    theirs = r.call("peer_exhaustive", X=sample.design, y=sample.response, **shape)
    note = (
        "Where a segment's first rows are collinear, as an irregular dummy makes them, strucchange "
        "1.5-3 reports sums of squares that lm does not give for the same breaks. So lm.fit on "
        "every segment is the peer here."
    )
    return [Pair(ours, theirs["rss"], note)]


def _partitions(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_breakpoints", package="strucchange", X=sample.design, y=sample.response)
    ours = find_breaks(sample)
    return [
        Pair([row.rss for row in ours.criteria], theirs["rss"]),
        Pair([row.bic for row in ours.criteria], theirs["bic"]),
        Pair([index for row in ours.criteria for index in row.breaks], theirs["breaks"]),
        Pair(len(ours.changes), theirs["chosen"]),
    ]


def _intervals(r: RSession, sample: Sample, covariance: str) -> list[Pair]:
    count = max(len(find_breaks(sample).changes), 1)
    ours = find_breaks(sample, n_breaks=count, covariance=covariance)
    parts = [sample.rows(segment.start, segment.stop) for segment in ours.segments]
    theirs = r.call(
        "peer_confint",
        package="strucchange",
        X=sample.design,
        y=sample.response,
        count=count,
        covariance=covariance,
        sums=[part.response.sum() for part in parts],
        bandwidths=[
            fit_segment(p.design, p.response, LeastSquares(), "hac").bandwidth for p in parts
        ],
    )["ends"]
    given = ~np.isnan(theirs).any(axis=1)
    ends = np.array([change.interval for change in ours.changes])
    note = "R gives no interval for a break, which is left out." * (not given.all())
    if not given.any():
        raise NotRun("R gives no interval here, as the law is too lopsided for its method.")
    note += " R's interval is clipped to the sample, as ours is." * any(
        not c.informative for c in ours.changes
    )
    return [Pair(ends[given], np.clip(theirs[given], 1, sample.nobs - 1), note.strip())]


def _cusum(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_efp", package="strucchange", X=sample.design, y=sample.response)
    return [Pair(ols_cusum(sample).statistic, theirs["statistic"])]


def _f_tests(r: RSession, sample: Sample) -> list[Pair]:
    middle = sample.nobs // 2
    theirs = r.call(
        "peer_fstats", package="strucchange", X=sample.design, y=sample.response, at=middle
    )
    forms = [sup_f(sample, statistic=form) for form in ("sup", "average", "exponential")]
    return [
        Pair(forms[0].process, theirs["path"]),
        *(
            Pair(form.statistic, value)
            for form, value in zip(forms, theirs["statistics"], strict=True)
        ),
        Pair(chow_test(sample, last_before=middle).statistic, theirs["chow"]),
    ]
