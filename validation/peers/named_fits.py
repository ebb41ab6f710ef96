"""The intervention against nlme's gls, and rolling coefficients against lm and sandwich."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from cpreport.validation.datasets import real, simulated
from cpreport.validation.peers.named_tests import METHOD
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Pair
from cpreport.data.sample import Sample
from cpreport.methods.named.intervention import intervention
from cpreport.methods.named.rolling import rolling_coefficients

_WINDOW, _STEP = 25, 9
_VCOV = {"iid": "stats::lm", "robust": "sandwich::vcovHC", "hac": "sandwich::kernHAC"}


@dataclass(frozen=True)
class _Form:
    """The rows before each date, and those up to the end of the first effect if it passes."""

    dates: tuple[int, ...]
    stop: int | None = None
    transition: int = 0
    robust: bool = False


_FORMS = {
    "a coefficient": _Form((55,)),
    "two dates": _Form((30, 60)),
    "a passing effect": _Form((30,), stop=50),
    "two dates, one passing, transitions": _Form((25, 60), stop=45, transition=3),
    "two dates, robust": _Form((30, 60), robust=True),
}


def intervention_rows(r: RSession) -> Rows:
    made = simulated("AR(1)", 90, 2)
    cases = [(*made, 55, False), (*made, 55, True)]
    cases += [(*data, 28, False) for data in real(r, "Nile")]
    quantities = "noise parameters, effects, standard errors, intervals, F"
    for (name, sample, before, weighted), errors, slope in product(
        cases, ("ar1", "arma"), (False, True)
    ):
        case = (
            f"{name}, errors {errors}"
            + (", slope" if slope else "")
            + (", weights" if weighted else "")
        )
        solve = partial(_gls, r, sample, before, weighted, errors, slope)
        yield from compared(r, METHOD, case, "nlme::gls", quantities, ITERATIVE, solve)
    for name, form in _FORMS.items():
        case, solve = f"{made[0]}, {name}", partial(_gls_of_form, r, made[1], form)
        named = "noise parameters, effects, standard errors" if form.robust else quantities
        yield from compared(r, METHOD, case, "nlme::gls", named, ITERATIVE, solve)


def _gls_of_form(r: RSession, sample: Sample, form: _Form) -> list[Pair]:
    """nlme gets no row of a transition, and is told the times of the others."""
    y, x, t = sample.response, sample.design[:, 1], np.arange(sample.nobs)
    stops = [form.stop or len(t)] + [len(t)] * (len(form.dates) - 1)
    ours = intervention(
        sample,
        first_after=sample.times[list(form.dates)],
        until=sample.times[[stop - 1 for stop in stops]],
        transition=form.transition,
        coefficients=[sample.names[1]],
        robust=form.robust,
    )
    kept = ~np.isin(t, [date + k for date in form.dates for k in range(form.transition)])
    added = []
    for date, stop in zip(form.dates, stops, strict=True):
        start = date + form.transition
        under = (start <= t) & (t < stop) & kept
        added += [under, under * (t - start), under * (x - x[under].mean())]
    spreads = np.array(ours.estimates.get("spreads", np.ones(len(form.dates) + 1)))
    theirs = r.call(
        "peer_gls",
        X=np.column_stack([sample.design, t, *added])[kept],
        y=y[kept],
        errors="ar1",
        weights=spreads[np.searchsorted(form.dates, t[kept], "right")] ** -2,
        count=len(added),
        time=t[kept] + 1.0,
    )
    effects = [
        effect
        for event in ours.components or [ours]
        for name, effect in event.estimates["effects"].items()
        if name != "at_end"
    ]
    note = "nlme is given our spreads, and has no such degrees of freedom." if form.robust else ""
    pairs = [
        Pair([ours.estimates["rho"]], theirs["noise"], note),
        Pair([effect["estimate"] for effect in effects], theirs["effects"]),
        Pair([effect["standard_error"] for effect in effects], theirs["errors"]),
    ]
    if form.robust:
        return pairs
    ends = [[effect["lower"], effect["upper"]] for effect in effects]
    return [*pairs, Pair(ends, theirs["ends"]), Pair(ours.statistic, theirs["statistic"])]


def _gls(
    r: RSession, sample: Sample, before: int, weighted: bool, errors: str, slope: bool
) -> list[Pair]:
    y, since = sample.response, np.arange(sample.nobs) - before
    weights = 1.0 + weighted * (since % 4)
    added = [since, since >= 0, np.maximum(since, 0)] if slope else [since >= 0]
    design = np.column_stack([sample.design, *added])
    theirs = r.call("peer_gls", X=design, y=y, errors=errors, weights=weights, count=1 + slope)
    ours = intervention(
        y,
        sample.design,
        first_after=sample.times[before],
        errors=errors,
        slope=slope,
        weights=weights if weighted else None,
    )
    effects = [ours.estimates["effects"][name] for name in ("level", "slope")[: 1 + slope]]
    noise = [ours.estimates[name] for name in ("rho", "theta")[: 1 + (errors == "arma")]]
    note = "A Newton step on nlme's own restricted likelihood finishes its search."
    return [
        Pair(noise, theirs["noise"], note),
        Pair([effect["estimate"] for effect in effects], theirs["effects"]),
        Pair([effect["standard_error"] for effect in effects], theirs["errors"]),
        Pair([[effect["lower"], effect["upper"]] for effect in effects], theirs["ends"]),
        Pair(ours.statistic, theirs["statistic"]),
    ]


def rolling_rows(r: RSession) -> Rows:
    cases = [simulated("AR(1)", 120, 3), *real(r, "Nile", "PhillipsCurve")]
    quantities = "rolling and recursive estimates, their standard errors"
    for (name, sample), (covariance, peer) in product(cases, _VCOV.items()):
        case, solve = f"{name}, window {_WINDOW}", partial(_windows, r, sample, covariance)
        yield from compared(r, METHOD, case, peer, quantities, CLOSED_FORM, solve)


def _windows(r: RSession, sample: Sample, covariance: str) -> list[Pair]:
    """Each window is told by the time at which our table puts it."""
    ours = rolling_coefficients(sample, window=_WINDOW, step=_STEP, covariance=covariance)
    table = ours.to_frame()
    windows = table[table["coefficient"] == sample.names[0]]
    lasts = sample.times.get_indexer(windows["time"]) + 1
    theirs = r.call(
        "peer_windows",
        package="sandwich",
        X=sample.design,
        y=sample.response,
        firsts=np.where(windows["kind"] == "rolling", lasts - _WINDOW + 1, 1),
        lasts=lasts,
        covariance=covariance,
    )
    each = [table[table["coefficient"] == name] for name in sample.names]
    return [
        Pair(np.column_stack([own["estimate"] for own in each]), theirs["estimates"]),
        Pair(np.column_stack([own["standard_error"] for own in each]), theirs["errors"]),
    ]
