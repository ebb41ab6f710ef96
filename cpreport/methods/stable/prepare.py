"""Preparing a sample: the rows that count, their gaps, its seasons, and what may change."""

import math
from dataclasses import replace

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import instants, spacing_of
from cpreport.fit.arma import side_by_side
from cpreport.fit.basis import Basis, span, spans
from cpreport.methods.common.min_size import min_size_in_rows
from cpreport.methods.common.terms import Terms
from cpreport.methods.stable.coarse import Coarse, find_coarse, stands_still
from cpreport.methods.stable.feedback import find_feedback
from cpreport.methods.stable.noise import NoiseSpace, slowest_level
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT, lone_outliers
from cpreport.methods.stable.prepared import RAMP, FedColumns, Prepared
from cpreport.methods.stable.seasons import find_seasons, periods_of
from cpreport.support.arrays import Floats, Ints
from cpreport.support.defaults import DefaultNumber
from cpreport.support.errors import NotApplicable, listed, quoted

#: The default share of the rows between breaks. It is about half the customary 15%, so that a
#: change in the last year of ten is still a lasting one.
MIN_SIZE = DefaultNumber(0.08)
#: A lag of the response and the noise can each carry a slow root, and fit equally well. The model
#: gives it to the lag, so the noise keeps only the grid's quicker half.
_RHO_BESIDE_A_LAG = 0.6


def prepare(sample: Sample, terms: Terms, min_size: float = MIN_SIZE) -> Prepared:
    """Add the seasons that the formula leaves out, and leave out the lone outliers."""
    fewest = max(20, 2 * len(sample.names) + 2) if sample.varying else 10
    sample.require_rows(fewest, "The break scan")
    return _prepared(sample, terms, min_size, as_given=False)


def prepare_as_given(sample: Sample, terms: Terms, min_size: float) -> Prepared:
    """Keep every row and add no season, as a search by least squares must."""
    return _prepared(sample, terms, min_size, as_given=True)


def _prepared(sample: Sample, terms: Terms, min_size: float, as_given: bool) -> Prepared:
    n, spacing = sample.nobs, spacing_of(sample.times)
    regression = Basis.of(sample.design)
    basis, residuals = regression.whitened / math.sqrt(n), regression.project(sample.response)[1]
    spread = float(residuals.std())
    response = residuals / spread
    root_size = 1.0 if sample.root is None else float(np.sqrt(np.mean(sample.root**2)))
    root = np.ones(n) if sample.root is None else sample.root / root_size

    # Which rows count, and how far apart they lie.
    observed = _unweighted(sample)
    coarse = None if as_given or sample.discrete else _coarse(sample, observed, response / root)
    rows = coarse.rows if coarse else np.arange(n)
    is_sticky = not coarse and stands_still(observed)
    # Rounding is a quick noise of its own, under which a level may move as slowly as it will.
    slowest_rho = slowest_level(len(rows), wandering=is_sticky)
    clock = _clock(sample, span(basis[rows]), response[rows], rows, slowest_rho)
    space = NoiseSpace(gaps=_gaps(clock[rows]), slowest_rho=slowest_rho, is_sticky=is_sticky)

    periods = {} if as_given else periods_of(spacing)
    if coarse:
        periods = {period: name for period, name in periods.items() if period >= 2 * coarse.period}
    seasons = find_seasons(
        basis[rows],
        response[rows],
        root[rows],
        spacing.steps,
        rows,
        periods,
        space,
    )
    cycles = root[:, None] * seasons.columns
    basis = span(basis, cycles)
    if seasons.names and spans(basis, response):
        raise NotApplicable(
            f"{quoted(sample.response_name)} is an exact {listed(seasons.names)} cycle, given "
            "the regressors. It never changes, and has no noise to test. Check the column."
        )
    feedback = None if as_given or coarse else find_feedback(sample, response / root)
    fed_places = feedback.places if feedback else np.arange(0)
    others = np.hstack([np.delete(sample.design, fed_places, axis=1), cycles])
    outliers = rows[:0]
    if not (as_given or sample.discrete):
        stands_alone = lone_outliers(span(basis[rows]), response[rows])
        if feedback and feedback.follows_closely:
            # Beside a lag, a lasting jump leaves one wild residual too. Without it, none.
            is_spike = lone_outliers(span(others), sample.response)
            stands_alone &= is_spike | np.append(False, is_spike[:-1])
        outliers, rows = rows[stands_alone], rows[~stands_alone]

    # What may change.
    ones, ramp = np.ones(n), spacing.steps / spacing.steps[-1]
    has_level = spans(span(sample.regressors[:, terms.free]), ones)
    held = np.delete(sample.regressors, terms.free, axis=1)
    has_ramp = has_level and not spans(span(np.column_stack([ones, held])), ramp)
    free = [j for j in terms.free if j in sample.varying and np.ptp(sample.regressors[rows, j]) > 0]
    regressors = _scaled(sample.regressors[rows][:, free], root[rows], centred=has_level)
    columns = root[rows, None] * np.column_stack([ones[rows], ramp[rows], regressors])

    fed = None
    if feedback:
        if feedback.follows_closely:
            space = replace(space, largest_rho=_RHO_BESIDE_A_LAG)
        values = sample.regressors[:, feedback.places]
        fed = FedColumns(
            feedback,
            values=(root[:, None] * values / values.std(axis=0))[rows],
            others=span(others[rows]),
            places=np.array(
                [RAMP + 1 + free.index(j) if j in free else -1 for j in feedback.places]
            ),
        )

    # Three rows are the fewest that leave a level any residuals worth the name.
    min_rows = min_size_in_rows(min_size, len(rows), fewest=3, fewest_given=2)
    return Prepared(
        response=response[rows],
        unit=spread / root_size,
        basis=span(basis[rows]),
        columns=np.ascontiguousarray(columns),
        rows=rows,
        space=replace(space, gaps=_gaps(clock[rows])),
        outliers=outliers,
        coarse=coarse,
        seasons=replace(seasons, lags=()) if coarse else seasons,
        fed=fed,
        has_level=has_level,
        has_ramp=has_ramp,
        min_rows=min_rows,
        fewest_rows=min(min_rows, FEWEST_IN_A_SHIFT) if min_size is MIN_SIZE else min_rows,
    )


def _unweighted(sample: Sample) -> Floats:
    """Give the response without its weights, rounded so that equal values are equal again."""
    if sample.root is None:
        return sample.response
    values = sample.response / sample.root
    unit = 2.0 ** np.ceil(np.log2(np.abs(values).max()) - 46)
    return np.round(values / unit) * unit


def _coarse(sample: Sample, response: Floats, residuals: Floats) -> Coarse | None:
    """Find rows that only repeat or join others, if those others are enough to fit."""
    coarse = find_coarse(response, residuals) if sample.varying else find_coarse(response)
    return coarse if coarse and len(coarse.rows) >= 2 * len(sample.names) + 3 else None


def uneven_times(sample: Sample) -> Floats | None:
    """Give each row's time since the first, unless the rows are evenly spaced or taken as such."""
    spacing = spacing_of(sample.times)
    times = instants(sample.times) if spacing.grid is None else spacing.steps
    if sample.record.spacing == "as observed" or np.ptp(np.diff(times)) == 0:
        return None
    return (times - times[0]).astype(float)


def _clock(
    sample: Sample, basis: Floats, response: Floats, rows: Ints, slowest_rho: float
) -> Floats:
    """Give each row's time as the noise sees it: the real one, or the row's number.

    Noise may run on through a gap, as a river does, or stand still, as a closed market does. The
    likelihood of the ``rows`` decides.
    """
    numbers = np.arange(sample.nobs, dtype=float)
    times = uneven_times(sample)
    if times is None:
        return numbers
    clocks = [numbers, times]
    columns = side_by_side(basis, response)
    fits = [
        NoiseSpace(gaps=_gaps(clock[rows]), slowest_rho=slowest_rho)
        .grid()
        .deviances(columns, np.ones(len(rows)))
        .min()
        for clock in clocks
    ]
    return clocks[int(fits[1] < fits[0])]


def _gaps(times: Floats) -> Floats:
    """Give the time before each row, over the median one. A hundredth of that is the least."""
    gaps = np.diff(times)
    return np.append(1, np.maximum(gaps / np.quantile(gaps, 0.5, method="lower"), 0.01))


def _scaled(regressors: Floats, root: Floats, centred: bool) -> Floats:
    """Scale the regressors. Once centred, a change in one's coefficient leaves the mean alone."""
    if centred:
        regressors = regressors - (root**2 @ regressors) / (root @ root)
    return regressors / (np.linalg.norm(regressors, axis=0) / math.sqrt(len(root)))
