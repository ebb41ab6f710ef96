"""Mohr and Neumeyer's (2020) test for a change in a regression function of any shape."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_label
from cpreport.fit.smoother import FACTORS, Smoother, cross_validated
from cpreport.limits.catalogue import law_named
from cpreport.methods.common.multipliers import KINDS, Multipliers
from cpreport.methods.common.recipe import (
    DEPENDENCE,
    Recipe,
)
from cpreport.methods.common.regression.inputs import as_ordinary
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import Significance, by_law, by_resampling
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.marked.functionals import STATISTICS, UNMARKED, WEIGHTED, MarkedProcess
from cpreport.plots.scatter import draw_before_after
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.progress import announce_cost
from cpreport.support.threads import serial_blas

# Each statistic's limit law, and the power of ĉ that scales it.
_LIMITS = {
    "t1": ("marked-t1", 0.5),
    "t2": ("marked-t2", 1),
    "t3": ("marked-t3", 2),
    "t4": ("marked-t4", 2),
    "ks": ("kolmogorov", 0.5),
    "cm": ("cramer-von-mises", 1),
}


def marked_cusum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    statistic: str = "t1",
    bandwidth: float | Sequence[float] | None = None,
    kernel_order: int = 4,
    trim: float = 0.0,
    inference: str = "bootstrap",
    center: bool | None = None,
    multipliers: str = "normal",
    noise: str = "assumed",
    n_resamples: int = 999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether E[y | x] stayed the same, without assuming that it is linear.

    The errors must be uncorrelated given the covariates, which may include lags of y.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`. The intercept is ignored.
    statistic
        ``"t1"`` to ``"t4"``, or the unmarked ``"ks"`` and ``"cm"``. Its value is as the paper
        prints it, before division by the residual variance.
    bandwidth
        The kernel's half-width in the covariates' units: one for all, or one for each. Left out,
        it is chosen by a bounded cross-validation.
    kernel_order
        4, or 2 for Epanechnikov's kernel.
    trim
        The share of each tail of each covariate that gets no weight.
    inference
        The wild ``"bootstrap"``, or ``"asymptotic"`` for one covariate and a stable variance.
    center
        Use T(s, z) − s T(1, z), which drops the smoothing bias. By default only the asymptotic
        test does; False gives the printed form.
    noise
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, unless the residuals give no sign against the published one.
    multipliers, n_resamples, rng
        ``"normal"``, ``"mammen"`` or ``"rademacher"``; the number of draws; a seed or Generator.
    **model
        Weights, a family and pooled rows are not served, and raise :class:`InputError`.

    References
    ----------
    Mohr, M. and Neumeyer, N. (2020). Consistent nonparametric change point detection combining
    CUSUM and marked empirical processes. Electronic Journal of Statistics 14, 2238-2271.

    Examples
    --------
    >>> import cpreport as cp
    >>> result = cp.marked_cusum("volume ~ lag(volume)", cp.load_example("nile"), rng=1)
    >>> result.change.last_before
    1898
    """
    options = {
        "bandwidth": bandwidth,
        "kernel_order": kernel_order,
        "trim": trim,
        "inference": inference,
        "center": center,
        "multipliers": multipliers,
        "n_resamples": n_resamples,
        "noise": noise,
        "rng": rng,
    }
    return marked_cusums(
        as_ordinary("The marked CUSUM test", formula, data, time, model), [statistic], **options
    )[0]


def rough_seconds(sample: Sample, n_resamples: int, pairwise: bool = False) -> float:
    """The cost on one core: n log n a draw for one covariate, else n²."""
    n, d = sample.nobs, len(sample.varying)
    if d > 1:
        return 1e-9 * n * n * (30 * d + 0.4 * n_resamples)
    return 1e-9 * n * ((6 + n_resamples) * n if pairwise else 150 * n_resamples)


@serial_blas()
def marked_cusums(sample: Sample, names: Sequence[str], **given: Any) -> list[Result]:
    """Several statistics from one fit and one set of draws. Options are as for marked_cusum."""
    options = {**(marked_cusum.__kwdefaults__ or {}), **given}
    covariates, asymptotic = _checked(sample, names, options)
    choice = NoiseChoice.beside_a_bootstrap(
        options["noise"], options["n_resamples"], options["rng"]
    )
    center = asymptotic if options["center"] is None else checks.flag("center", options["center"])
    cost = rough_seconds(sample, 0 if asymptotic else options["n_resamples"], center)
    cheaper = "One covariate with the uncentred bootstrap takes n log n; gradient_cusum takes n."
    announce_cost(cost, "The marked CUSUM test", cheaper)

    response = sample.response - sample.response.mean()
    widths, width_setting = _bandwidth(covariates, response, options)
    tuning = _Tuning(widths, options["kernel_order"], options["trim"], center)
    marks = _Marks(covariates, tuning)
    smoother, kept, statistics = marks.smoother, marks.kept, partial(marks.statistics, names)

    fitted = smoother.smooth(response[:, None])
    residuals = response[:, None] - fitted
    scale = float(np.mean(residuals**2 * kept))  # ĉ
    if scale <= 1e-16 * response.var():
        raise NotApplicable(
            "The kernel fit leaves no residuals: each row stands alone among the covariates, or "
            "none is left after trimming. Use fewer covariates, a wider bandwidth or less trimming."
        )
    observed = statistics(response[:, None])[0]

    settings = {"bandwidth": width_setting}
    settings |= options_of(
        marked_cusum, **{k: options[k] for k in ("kernel_order", "trim", "inference")}
    )
    settings["center"] = Setting.option(center, asymptotic)
    if asymptotic:
        significances = [
            by_law(value, law_named(_LIMITS[name][0]), scale ** _LIMITS[name][1])
            for name, value in zip(names, observed, strict=True)
        ]
    else:
        eta = Multipliers(sample.nobs, options["n_resamples"], choice.seed, options["multipliers"])
        draws = eta.map(lambda batch: statistics(fitted + residuals * batch))  # section 4
        significances = [by_resampling(*pair) for pair in zip(observed, draws.T, strict=True)]
        settings |= options_of(marked_cusum, multipliers=eta.kind, n_resamples=eta.draws)
        settings["seed"] = Setting.seed(eta.seed, options["rng"])

    estimates = {"residual_variance": scale, "second_order_points": int(smoother.fallbacks.sum())}
    kinds = {name not in UNMARKED for name in names}
    paths = {marked: marks.process.path(residuals * kept, marked) for marked in kinds}
    results = []
    for name, significance in zip(names, significances, strict=True):
        path = paths[name not in UNMARKED]
        published = _result(sample, name, significance, path, settings, estimates)
        recipe = Recipe(
            sample=sample,
            statistics=partial(_under_the_same_tuning, name, tuning),
            voided_by=None if asymptotic else DEPENDENCE,
            lasting_warnings=published.warnings,
            seconds=rough_seconds(sample, 999, center) / 999,
        )
        results.append(choice.applied_to(replace(published, _recipe=recipe)))
    return results


class _Tuning(NamedTuple):
    widths: Floats
    kernel_order: int
    trim: float
    center: bool


class _Marks:
    """The kernel fit and the marked process of some covariates, for any responses."""

    def __init__(self, covariates: Floats, tuning: _Tuning) -> None:
        self.smoother = Smoother(covariates, tuning.widths, tuning.kernel_order)  # eq. (2.2)
        low, high = np.quantile(covariates, [tuning.trim, 1 - tuning.trim], axis=0)
        self.kept = ((covariates >= low) & (covariates <= high)).all(axis=1, keepdims=True)  # ω
        self.process = MarkedProcess(covariates, tuning.center)

    def statistics(self, names: Sequence[str], responses: Floats) -> Floats:
        fit, variance = self.smoother.smooth(responses), responses[:0]
        if any(name in WEIGHTED for name in names):
            variance = np.maximum(self.smoother.smooth(responses**2) - fit**2, 0)
        return self.process.statistics(names, (responses - fit) * self.kept, variance)  # eq. (2.1)


def _under_the_same_tuning(name: str, tuning: _Tuning, sample: Sample, responses: Floats) -> Floats:
    marks = _Marks(sample.design[:, sample.varying], tuning)
    return marks.statistics([name], np.ascontiguousarray(responses - responses.mean(axis=0)))


def _checked(sample: Sample, names: Sequence[str], options: dict[str, Any]) -> tuple[Floats, bool]:
    for name in names:
        checks.one_of("statistic", name, STATISTICS)
    checks.one_of("kernel_order", str(options["kernel_order"]), ("2", "4"))
    options["kernel_order"] = int(options["kernel_order"])
    checks.one_of("multipliers", options["multipliers"], KINDS)
    checks.whole("n_resamples", options["n_resamples"], 19, checks.MAX_RESAMPLES)
    checks.number("trim", options["trim"], 0, 0.5, "[)")
    inference = checks.one_of("inference", options["inference"], ("bootstrap", "asymptotic"))
    if not sample.varying:
        raise NotApplicable(
            "The marked CUSUM test needs a covariate, and the formula has none. Add one, such as "
            "a lag of the response; for a lone series use the mean-shift test."
        )
    if inference == "asymptotic" and len(sample.varying) > 1:
        raise InputError("The limit laws hold for one covariate. Use inference='bootstrap'.")
    sample.require_rows(20, "The marked CUSUM test")
    return sample.design[:, sample.varying], inference == "asymptotic"


def _bandwidth(
    covariates: Floats, response: Floats, options: dict[str, Any]
) -> tuple[Floats, Setting]:
    d, given = covariates.shape[1], options["bandwidth"]
    if given is None:
        found = cross_validated(covariates, response, options["kernel_order"])
        widths = found.widths
        how = f"cross-validation over {FACTORS[0]:g} to {FACTORS[-1]:g} times the reference width"
        how += "; the choice sits on a bound" if found.on_bound else ""
    else:
        listed = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
        if len(listed) not in (1, d):
            raise InputError(
                f"There are {len(listed)} bandwidths for {d} covariates. Give 1 or {d}."
            )
        widths, how = np.array([checks.number("bandwidth", h, 0) for h in listed]) * np.ones(d), ""
    return widths, Setting.tuned(widths.tolist() if d > 1 else float(widths[0]), given, how)


def _result(
    sample: Sample,
    name: str,
    significance: Significance,
    path: Floats,
    settings: dict[str, Setting],
    estimates: dict[str, Any],
) -> Result:
    change = Change.at(first_maximum(path) + 1, sample.times)
    first = sample.varying[0]
    scatter = partial(
        draw_before_after,
        x=sample.design[:, first],
        y=sample.response,
        index=change.index,
        labels=(sample.names[first], sample.response_name),
        legends=(f"to {time_label(change.last_before)}", f"from {time_label(change.first_after)}"),
    )
    caption = "The response against the first covariate, before and after the peak of the path."
    cautions = []
    if len(sample.varying) > 3:
        cautions.append(
            "With more than three covariates a kernel fit is rough, and so is the test."
        )
    if np.ptp(np.sign(np.diff(sample.design[:, sample.varying], axis=0)), axis=0).min() == 0:
        cautions.append("A covariate moves only one way in time, so the fit absorbs any change.")
    return Result(
        method="marked_cusum",
        title=f"Marked CUSUM, {name}",
        formula=sample.formula,
        null_hypothesis="The mean of the response, given the covariates, is one function at "
        "all times.",
        alternative="That function, of whatever shape, changes.",
        **significance,
        nobs=sample.nobs,
        change=change,
        process=path,
        times=sample.times,
        settings=options_of(marked_cusum, statistic=name) | settings,
        warnings=(*sample.record.notices, *cautions),
        estimates=estimates,
        _display=Display(
            "summed residuals" if name in UNMARKED else "largest marked residual sum",
            bounded=name in ("t1", "ks"),
            pictures={"scatter": (caption, scatter)},
        ),
    )
