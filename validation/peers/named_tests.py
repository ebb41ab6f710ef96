"""The named tests on residuals, against strucchange and statsmodels."""

from functools import partial

import numpy as np
from cpreport.validation.datasets import real, simulated
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair, Tolerance
from cpreport.data.sample import Sample
from cpreport.limits.recursive import LinearBoundary
from cpreport.limits.simulated import MovingSum
from cpreport.methods.named.fluctuation import mosum, nyblom_hansen, predicted_rows, recursive_cusum
from cpreport.methods.named.variance import cusum_of_squares

METHOD = "named_checks"
_MOSUM_ROWS = 2000
_TABLED = Tolerance(1.6, "simulated on both sides: three standard errors of 4,000 paths make 2.5%")
_ONE_SIDED = Tolerance(
    4.5,
    "a doubled one-sided bound in statsmodels: at 10% that counts twice the 1.25e-5 of paths that "
    "cross both sides, and moves the point by up to 3e-5 of itself",
)


def fluctuation_rows(r: RSession) -> Rows:
    cases = [simulated("normal", 40, 1), simulated("AR(1)", 201, 3), simulated("Cauchy", 500, 5)]
    for name, sample in [*cases, *real(r, "Nile", "durab", "PhillipsCurve")]:
        check = partial(compared, r, METHOD, name, tolerance=CLOSED_FORM)
        quantities = "recursive residuals, path of the CUSUM of squares"
        yield from check("strucchange::recresid", quantities, solve=partial(_recresid, r, sample))
        quantities = "Rec-CUSUM path, Rec-CUSUM statistic"
        yield from check("strucchange::efp", quantities, solve=partial(_recursive, r, sample))
        for window in (0.15, 0.33):
            quantities = ", ".join(f"MOSUM {window} {x}" for x in ("path", "times", "statistic"))
            solve = partial(_mosum, r, sample, window)
            yield from check("strucchange::efp", quantities, solve=solve)
        quantities = "Nyblom–Hansen, without the variance, each coefficient"
        yield from check("strucchange::sctest", quantities, solve=partial(_nyblom, r, sample))
        peer, quantities = "statsmodels::RecursiveLS", "bounds of the CUSUM of squares"
        yield from compared(r, METHOD, name, peer, quantities, _ONE_SIDED, partial(_bounds, sample))
    check = partial(compared, r, METHOD)
    solve = partial(_recursive_pvalues, r)
    yield from check("0.8 to 2", "strucchange::sctest", "Rec-CUSUM p-values", CLOSED_FORM, solve)
    for window in (0.05, 0.15, 0.3, 0.5):
        case, solve = f"window {window}, n = {_MOSUM_ROWS:,}", partial(_mosum_point, r, window)
        yield from check(case, "strucchange::boundary", "MOSUM 5% point", _TABLED, solve)


def _recresid(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_recursive", package="strucchange", X=sample.design, y=sample.response)
    squares = np.cumsum(theirs["residuals"] ** 2)
    distances = squares / squares[-1] - np.arange(1, len(squares) + 1) / len(squares)
    return [
        Pair(predicted_rows(sample, "The comparison")[1], theirs["residuals"]),
        Pair(cusum_of_squares(sample).process, np.abs(distances)),
    ]


def _recursive(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_recursive", package="strucchange", X=sample.design, y=sample.response)
    ours = recursive_cusum(sample)
    return [Pair(ours.process, theirs["path"]), Pair(ours.statistic, theirs["statistic"])]


def _recursive_pvalues(r: RSession) -> list[Pair]:
    points = np.linspace(0.8, 2, 13)
    theirs = r.call("peer_recursive_pvalue", package="strucchange", x=points)
    note = "strucchange keeps the first terms of the series, which give 9 digits only from 0.8 up."
    return [Pair([LinearBoundary().tail(x) for x in points], theirs["pvalue"], note)]


def _mosum(r: RSession, sample: Sample, window: float) -> list[Pair]:
    theirs = r.call(
        "peer_mosum", package="strucchange", X=sample.design, y=sample.response, h=window
    )
    ours = mosum(sample, window=window)
    return [
        Pair(ours.process, theirs["path"]),
        Pair(sample.times.get_indexer(ours.times) + 1, theirs["rows"]),
        Pair(ours.statistic, theirs["statistic"]),
    ]


def _mosum_point(r: RSession, window: float) -> list[Pair]:
    theirs = r.call("peer_mosum_point", package="strucchange", h=window)
    ours = MovingSum(_MOSUM_ROWS, round(window * _MOSUM_ROWS)).critical_value(0.05)
    note = "strucchange has one table for every n. Our points are those of the n at hand."
    return [Pair(ours, theirs["point"], note)]


def _nyblom(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_nyblom", package="strucchange", X=sample.design, y=sample.response)
    without = nyblom_hansen(sample, variance=False)
    return [
        Pair(nyblom_hansen(sample).statistic, theirs["joint"]),
        Pair(without.statistic, theirs["coefficients"]),
        Pair([part.statistic for part in without.components], theirs["each"]),
    ]


def _bounds(sample: Sample) -> list[Pair]:
    from statsmodels.regression.recursive_ls import RecursiveLS

    fit = RecursiveLS(sample.response, sample.design).fit()
    ours = cusum_of_squares(sample).critical_values
    # The upper bound starts at the critical value. Only the plot has it in public.
    theirs = [fit._cusum_squares_significance_bounds(level)[1][0] for level in ours]
    return [Pair(list(ours.values()), theirs, "statsmodels is in Python, not R.")]
