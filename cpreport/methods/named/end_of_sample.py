"""Andrews' (2003) test for a change in the last few rows."""

from typing import Any, Unpack

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at, time_label
from cpreport.fit.basis import Basis
from cpreport.methods.common.recipe import (
    DEPENDENCE,
    Recipe,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, options_of
from cpreport.methods.common.significance import by_resampling
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.named.cautions import cautions
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import NotApplicable
from cpreport.support.threads import serial_blas

_MOST_ROWS, _MOST_BLOCKS, _CELLS = 1000, 5000, 2_000_000


@serial_blas()
def end_of_sample(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    last: int = 4,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether the ``last`` rows broke away from the relationship of those before them.

    Their statistic is ranked among those of every earlier stretch as long. So the errors may be
    autocorrelated and of any shape, but the earlier rows must be stable. With pooled rows, ``last``
    counts periods, and their level is tested.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    last
        The number of last rows to test: up to a quarter of them.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    References
    ----------
    Andrews, D. W. K. (2003). End-of-sample instability tests. Econometrica 71, 1661-1694.

    Examples
    --------
    >>> import cpreport as cp
    >>> cp.end_of_sample("volume ~ 1", cp.load_example("nile")[:32], last=4).pvalue < 0.05
    True
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_model(formula, data, time, model)
    (n, p), basis = sample.design.shape, Basis.of(sample.design)
    sample.require_rows(p + 20, "The end-of-sample test")
    last = checks.whole("last", last, 1, min(n // 4, (n - 18) // 2, _MOST_ROWS))
    design, residuals, before = basis.whitened, basis.project(sample.response)[1], n - last

    whitener = _whitener(residuals, last)
    if (np.abs(residuals[before:]) < 1e-10 * residuals.std()).all():
        raise NotApplicable(
            "The model fits the last rows exactly, so they cannot be tested. "
            "Remove the dummies that mark them."
        )
    statistic = _statistics(design[None, before:], residuals[None, before:], whitener)[0]

    count = before - last + 1
    starts = np.unique(np.linspace(0, count - 1, min(count, _MOST_BLOCKS)).round().astype(np.int64))
    draws = _earlier(design[:before], residuals[:before], starts, whitener)
    significance = by_resampling(statistic, draws)
    significance["pvalue_error"] = None  # no draw is random
    warnings = cautions(sample.rows(0, before), ("stationary", "one variance"))
    if n < 15 * last:
        warnings += (
            f"The last rows are {last / n:.0%} of all. The earlier stretches then overlap much, "
            "and the test rejects a stable model more often than its level says.",
        )
    first = time_label(time_at(sample.times, before))
    published = Result(
        method="end_of_sample",
        title="End-of-sample test",
        formula=sample.formula,
        null_hypothesis=f"The rows from {first} on follow the relationship of those before.",
        alternative="Their coefficients, or the size of their errors, differ.",
        **significance,
        nobs=n,
        change=Change.at(before, sample.times),
        process=np.append(draws, statistic),
        times=sample.times[np.append(starts + last - 1, n - 1)],
        settings=options_of(end_of_sample, last=last),
        warnings=(*sample.record.notices, *warnings),
        _display=Display(
            "statistic of each stretch",
            rejects="The test rejects if its last point lies above the dashed critical value.",
            date_label="Date tested",
        ),
        _recipe=Recipe(
            sample=sample,
            statistics=one_by_one(_of_the_last, last=last),
            voided_by=DEPENDENCE,
            lasting_warnings=cautions(sample.rows(0, before), ["one variance"]),
            shuffle=0.0,
        ),
    )
    return choice.applied_to(published)


def _whitener(residuals: Floats, last: int) -> Floats:
    """Give the inverse root of the covariance of ``last`` residuals in a row."""
    blocks = sliding_window_view(residuals, last)
    blocks = blocks[:: -(-len(blocks) * last // (10 * _CELLS))]
    values, vectors = np.linalg.eigh(blocks.T @ blocks / len(blocks))
    return (vectors / np.sqrt(np.maximum(values, 1e-12 * values[-1]))).T


def _of_the_last(sample: Sample, last: int) -> float:
    basis = Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    whitener = _whitener(residuals, last)
    return float(_statistics(basis.whitened[None, -last:], residuals[None, -last:], whitener)[0])


def _earlier(design: Floats, response: Floats, starts: Ints, whitener: Floats) -> Floats:
    """Each earlier block's statistic, from a fit that leaves out the block's first half."""
    last, gram, moments = len(whitener), design.T @ design, design.T @ response
    half, found = -(-last // 2), []
    for part in np.array_split(starts, -(-len(starts) * last * design.shape[1] // _CELLS)):
        rows = part[:, None] + np.arange(last)
        x, y = design[rows], response[rows][:, :, None]
        left_out = x[:, :half].swapaxes(1, 2)
        inverse = np.linalg.pinv(gram - left_out @ x[:, :half], rcond=1e-11, hermitian=True)
        coefficients = inverse @ (moments[:, None] - left_out @ y[:, :half])
        found.append(_statistics(x, (y - x @ coefficients)[:, :, 0], whitener))
    return np.concatenate(found)


def _statistics(designs: Floats, residuals: Floats, whitener: Floats) -> Floats:
    """What each block's regressors explain of its whitened residuals: all, if it has fewer rows."""
    whitened = residuals @ whitener.T
    if designs.shape[1] < designs.shape[2]:
        return (whitened**2).sum(axis=1)
    left, values, _ = np.linalg.svd(whitener @ designs, full_matrices=False)
    parts = np.einsum("bra,br->ba", left, whitened)
    return (parts**2 * (values > 1e-10 * values[:, :1])).sum(axis=1)
