"""Barbe and Bertail's (2004) comparison of least squares on every window with the whole sample."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.limits.quadratic import Watson
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.recipe import (
    CLASSICAL,
    DEPENDENCE,
    Recipe,
)
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Display, Result, Setting, options_of
from cpreport.methods.common.significance import Significance, by_law, by_resampling
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.stability import cost
from cpreport.methods.stability.measure import Measure, draw_deviations, shortest_window
from cpreport.methods.stability.windows import Windows, count_windows
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable, counted
from cpreport.support.progress import announce_cost
from cpreport.support.threads import serial_blas

_TRIMMED_NORMAL_VARIANCE = 0.758842  # E[z² given |z| < 1.96]
_LIBERAL = "Here the limit law rejects too often. Use inference='bootstrap'."


@serial_blas()
def global_stability(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    coefficient: str | None = None,
    covariance: str = "robust",
    inference: str = "auto",
    max_windows: int | None = None,
    noise: str = "assumed",
    n_resamples: int = 999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether least squares gives the same coefficients on every stretch of the sample.

    It also sees short episodes, and changes near either end. It dates nothing.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`.
    coefficient
        The name of one coefficient to test. Left out, all are tested jointly, and the single
        tests are in ``components``.
    covariance
        ``"robust"`` allows for heteroscedasticity and ``"hac"`` for autocorrelation too.
        ``"trimmed"`` leaves out the largest 5% of the squared residuals.
    inference
        The wild ``"bootstrap"``, or ``"asymptotic"``. ``"auto"`` takes the limit from 200(p + 1)
        rows on, unless windows are singular or the covariance is trimmed.
    max_windows
        Past this many windows, this many are drawn at random.
    noise
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, unless the residuals give no sign against the published one.
    n_resamples, rng
        The number of bootstrap draws, and a seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Barbe, P. and Bertail, P. (2004). Testing the global stability of a linear model.
    CREST working paper 2004-46.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.global_stability("volume ~ 1", cp.load_example("nile"), rng=1).statistic, 6)
    0.745653
    """
    checks.one_of("covariance", covariance, ("robust", "trimmed", "hac"))
    checks.one_of("inference", inference, ("auto", "bootstrap", "asymptotic"))
    if max_windows is not None:
        checks.whole("max_windows", max_windows, cost.FEWEST_WINDOWS, 10**13)
    sample = as_score_test("The global stability test", formula, data, time, model)
    n, p = sample.design.shape
    if coefficient is not None:
        checks.one_of("coefficient", coefficient, sample.names)
    sample.require_rows(max(20, 2 * shortest_window(p)), "The global stability test")
    if not cost.fits_in_memory(n, p):
        raise NotApplicable(
            f"The global stability test cannot hold {n:,} rows of {p} regressors in memory. "
            "Use gradient_cusum, or a shorter span."
        )
    choice = NoiseChoice.beside_a_bootstrap(noise, n_resamples, rng)
    eta = Multipliers(n, n_resamples, choice.seed, "rademacher")

    measure = Measure(sample, covariance)
    small = cost.is_small(n, p) or covariance == "trimmed"
    chosen = inference if inference != "auto" else "bootstrap" if small else "asymptotic"
    windows = _windows(n, p, chosen, max_windows, eta)
    observed, singular = measure.statistics(windows, measure.residuals[:, None], threaded=True)
    if (
        inference == "auto"
        and chosen == "asymptotic"
        and singular > cost.MOST_SINGULAR * windows.count
    ):
        chosen = "bootstrap"
        windows = _windows(n, p, chosen, max_windows, eta)
        observed, singular = measure.statistics(windows, measure.residuals[:, None], threaded=True)

    settings = options_of(global_stability, covariance=covariance)
    if covariance == "hac":
        settings["bandwidth"] = Setting(measure.bandwidth, "data", "Andrews' AR(1) rule")
    given = None if inference == "auto" else inference
    settings["inference"] = Setting.tuned(
        chosen, given, "by the number of rows and singular windows"
    )
    sampled = windows.count < count_windows(n, shortest_window(p))
    settings["windows"] = Setting(windows.count, "data", "drawn at random" if sampled else "all")
    if chosen == "bootstrap":
        draws = eta.map(partial(measure.bootstrap, windows))  # Remark 1
        significances = [by_resampling(*pair) for pair in zip(observed[0], draws.T, strict=True)]
        settings |= options_of(global_stability, n_resamples=n_resamples)
        settings["multipliers"] = Setting(eta.kind, "default")
    else:
        scale = 1 / _TRIMMED_NORMAL_VARIANCE if covariance == "trimmed" else 1
        laws = [Watson(p), *[Watson(1)] * p]
        significances = [by_law(w, law, scale) for w, law in zip(observed[0], laws, strict=True)]
    if chosen == "bootstrap" or sampled:
        settings["seed"] = Setting.seed(eta.seed, rng)

    on_windows = _on_windows(windows.count, sampled, singular)
    cautions = [*on_windows, *([_LIBERAL] if chosen == "asymptotic" and small else [])]
    joint, *singles = _results(sample, measure, significances, settings, cautions, singular)
    if coefficient is not None:
        places = [1 + sample.names.index(coefficient)]
        published = singles[places[0] - 1]
    else:
        places = list(range(p + 1 if p > 1 else 1))
        published = replace(joint, components=tuple(singles) if p > 1 else ())
    recipe = Recipe(
        sample=sample,
        statistics=partial(_over_the_same_windows, windows, covariance, places),
        voided_by=DEPENDENCE if chosen == "bootstrap" else CLASSICAL,
        lasting_warnings=on_windows,
        seconds=cost.seconds_a_pass(windows.count, p),
    )
    return choice.applied_to(replace(published, _recipe=recipe))


def _over_the_same_windows(
    windows: Windows, covariance: str, places: list[int], sample: Sample, responses: Floats
) -> Floats:
    """Give the statistics at these ``places`` among W, W_1, ..., W_p."""
    if covariance != "hac":
        measure = Measure(replace(sample, response=responses[:, 0]), covariance)
        return measure.of_responses(windows, responses)[:, places]
    rows = [  # each has a bandwidth of its own
        Measure(replace(sample, response=column), covariance).of_responses(windows, column[:, None])
        for column in responses.T
    ]
    return np.vstack(rows)[:, places]


def _windows(n: int, p: int, inference: str, most: int | None, eta: Multipliers) -> Windows:
    total = count_windows(n, shortest_window(p))
    every, drawn = cost.WINDOW_BUDGET[inference] if most is None else (most, min(most, 5_000_000))
    count = total if total <= every else drawn
    passes = eta.draws if inference == "bootstrap" else p
    cheaper = "A smaller max_windows, or inference='asymptotic', is cheaper."
    announce_cost(passes * cost.seconds_a_pass(count, p), "The global stability test", cheaper)
    if total <= every:
        return Windows.every(n, shortest_window(p))
    return Windows.at_random(n, shortest_window(p), count, eta.seed)


def _on_windows(count: int, sampled: bool, singular: int) -> list[str]:
    cautions = []
    if sampled:
        cautions.append(f"The statistic is estimated from {count:,} windows drawn at random.")
    if singular:
        cautions.append(
            f"{counted(singular, 'window')} of {count:,} had collinear regressors and were skipped."
        )
    return cautions


def _results(
    sample: Sample,
    measure: Measure,
    significances: list[Significance],
    settings: dict[str, Setting],
    cautions: list[str],
    singular: int,
) -> list[Result]:
    """The joint result, then one for each coefficient."""
    n = sample.nobs
    back, variances = measure.basis.inverse_root, measure.by_coefficient(measure.variance)
    processes = measure.processes()
    least_stable = int(np.argmax([significance["statistic"] for significance in significances[1:]]))
    coefficients = dict(zip(sample.names, (back @ measure.coefficients).tolist(), strict=True))
    caption = (
        "One coefficient in each window minus the whole sample's, times the window's share of the "
        "rows. Darker means more windows. Under stability and the published assumptions, about 95% "
        "lie within the inner band."
    )
    results = []
    for place, name in enumerate([None, *sample.names]):
        k = least_stable if name is None else place - 1
        picture = partial(
            draw_deviations, sample=sample, k=k, error=float(np.sqrt(variances[k] / n))
        )
        what = "regression coefficients are" if name is None else f"coefficient of {name} is"
        results.append(
            Result(
                method="global_stability",
                title=f"Global stability, {'joint' if name is None else name}",
                formula=sample.formula,
                null_hypothesis=f"The {what} the same on every stretch of the sample.",
                alternative="They differ on some stretch, long or short.",
                **significances[place],
                nobs=n,
                change=None,
                process=processes[place],
                times=sample.times,
                settings=options_of(global_stability, coefficient=name) | settings,
                warnings=(*sample.record.notices, *cautions),
                estimates={"coefficients": coefficients, "singular_windows": singular},
                _display=Display("", pictures={"windows": (caption, picture)}),
            )
        )
    return results
