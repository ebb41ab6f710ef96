"""Wu and Zhou's (2018) CUSUM test of the gradients of an M-estimator."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import (
    ZERO_RULES,
    Fit,
    Huber,
    LeastSquares,
    Loss,
    Quantile,
    checked_losses,
    scores_by_rule,
)
from cpreport.methods.common.loss_options import with_any_loss
from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.common.recipe import (
    Recipe,
    Trait,
    one_by_one,
    quantile_seconds,
)
from cpreport.methods.common.regression.inputs import as_model, under_its_loss
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import Working, regression_of, whole
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_resampling
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.gradient.bootstrap import BlockBootstrap
from cpreport.methods.gradient.pooled import PooledGradients
from cpreport.methods.gradient.ties import tie_cautions
from cpreport.methods.gradient.tuning import choose_bandwidth, choose_block
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum, prefix_sums, row_norms
from cpreport.support.errors import NotApplicable
from cpreport.support.progress import announce_cost
from cpreport.support.threads import serial_blas

_LEAST_SQUARES = LeastSquares()
#: Its bootstrap was built for dependent errors, and was measured to fail under these alone.
_VOIDED_BY = frozenset({Trait.PERSISTENT, Trait.SEASONAL})


def fewest_rows(regressors: int) -> int:
    """What the block search and the fit need."""
    return max(20, 2 * regressors + 2)


@serial_blas()
def gradient_cusum(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    loss: Loss | Sequence[Loss] = _LEAST_SQUARES,
    block: int | None = None,
    bandwidth: float | None = None,
    standardize: bool = False,
    zero_residuals: str = "rank",
    noise: str = "assumed",
    n_resamples: int = 1999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether a regression's coefficients stayed the same.

    Errors and regressors may be autocorrelated, and their distributions may change over time.

    Parameters
    ----------
    formula, data
        A formula and a table; ``(y, X)``; a lone series; or a fitted statsmodels regression.
    time
        The time column. Left out, it is looked for; False keeps the order of the rows.
    loss
        ``LeastSquares()``, ``Quantile(tau)``, ``Expectile(tau)``, ``Huber(threshold)`` or
        ``Lq(q)``. A list of losses gives one joint test, with the single ones in ``components``.
    block, bandwidth
        The bootstrap's block length m, and the bandwidth c_n in the response's units. Left out,
        each is chosen by minimum volatility. Least squares needs no bandwidth.
    standardize
        Premultiply the gradients by (X'X/n)^(−1/2), so that the regressors' units do not matter.
    zero_residuals
        The scores of the rows that a quantile fit passes through: their ``"rank"`` scores, or
        those of ``"negative"`` or ``"positive"`` residuals.
    noise
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, unless the residuals give no sign against the published one.
    n_resamples, rng
        The number of bootstrap draws, and a seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    References
    ----------
    Wu, W. and Zhou, Z. (2018). Gradient-based structural change detection for nonstationary time
    series M-estimation. Annals of Statistics 46, 1197-1224.

    Examples
    --------
    >>> import cpreport as cp
    >>> nile = cp.load_example("nile")
    >>> result = cp.gradient_cusum("volume ~ 1", nile, rng=1)
    >>> result.change.last_before, result.pvalue < 0.05
    (1898, True)
    """
    losses = checked_losses(loss)
    checks.one_of("zero_residuals", zero_residuals, ZERO_RULES)
    checks.flag("standardize", standardize)
    sample = as_model(formula, data, time, model)
    robust = not all(isinstance(each, LeastSquares) for each in losses)
    sample, fitted = under_its_loss("The gradient CUSUM with a loss", sample, robust)
    if fitted and loss is _LEAST_SQUARES:
        loss, losses = fitted, [fitted]
    sample.require_rows(fewest_rows(len(sample.names)), "The gradient CUSUM test")
    if block is not None:
        block = checks.whole("block", block, 1, sample.nobs // 2)
    if bandwidth is not None:
        checks.number("bandwidth", bandwidth, 0)
    choice = NoiseChoice.beside_a_bootstrap(noise, n_resamples, rng)
    multipliers = Multipliers(sample.nobs, n_resamples, choice.seed)
    announce_cost(
        len(losses) * n_resamples * (sample.nobs * 8e-9 + sample.design.size * 1e-9),
        "The gradient bootstrap",
        "A smaller n_resamples is cheaper in proportion.",
    )
    shared = options_of(gradient_cusum, standardize=standardize, n_resamples=n_resamples)
    shared["seed"] = Setting.seed(multipliers.seed, rng)
    if isinstance(sample, Working) and sample.regression.pooled:
        published = _pooled(sample, block, standardize, multipliers, shared)
        recipe = Recipe(sample=sample, statistics=_not_for_pooled_rows, voided_by=_VOIDED_BY)
        return choice.applied_to(replace(published, _recipe=recipe))
    results = [
        _single(sample, each, block, bandwidth, standardize, zero_residuals, multipliers, shared)
        for each in losses
    ]
    published = results[0] if isinstance(loss, Loss) else _joint(results, sample, shared)
    statistics = one_by_one(
        _statistics,
        losses=losses,
        spreads=_spreads(results) if published.components else None,
        standardize=standardize,
        zero_residuals=zero_residuals,
    )
    recipe = Recipe(
        sample=sample,
        statistics=statistics,
        voided_by=_VOIDED_BY,
        lasting_warnings=published.warnings,
        seconds=len(losses) * quantile_seconds(sample) if robust or fitted else 0.0,
    )
    return choice.applied_to(replace(published, _recipe=recipe))


def _statistics(
    sample: Sample,
    losses: list[Loss],
    spreads: Floats | None,
    standardize: bool,
    zero_residuals: str,
) -> Floats:
    """Give the statistic under each loss, after the joint one if they have ``spreads``."""
    fits = [loss.fit(sample.design, sample.response) for loss in losses]
    singles = np.array([_Sums.of(fit, standardize, zero_residuals).process.max() for fit in fits])
    return singles if spreads is None else np.append((singles / spreads).max(), singles)


def _not_for_pooled_rows(sample: Sample, responses: Floats) -> Floats:
    cause = "The noise of the periods is slow or seasonal, and pooled rows cannot be drawn with it."
    raise NotApplicable(f"{cause} Use the break scan, or noise='assumed'.", cause=cause)


class _Sums(NamedTuple):
    """The gradients' prefix sums, and the ``metric`` that leads to where their norm is taken."""

    orthonormal: Floats
    metric: Floats
    measured: Floats

    @classmethod
    def of(cls, fit: Fit, standardize: bool, zero_residuals: str) -> "_Sums":
        design = fit.basis.whitened
        metric = np.eye(design.shape[1]) if standardize else fit.basis.root
        sums = prefix_sums(scores_by_rule(fit, zero_residuals)[:, None] * design)
        return cls(sums, metric, sums @ metric)

    @property
    def process(self) -> Floats:
        return row_norms(self.measured[1:]) / np.sqrt(len(self.measured) - 1)  # eq. (3)


def _single(
    sample: Sample,
    loss: Loss,
    block: int | None,
    bandwidth: float | None,
    standardize: bool,
    zero_residuals: str,
    multipliers: Multipliers,
    shared: dict[str, Setting],
) -> Result:
    fit = loss.fit(sample.design, sample.response)
    sums = _Sums.of(fit, standardize, zero_residuals)
    process = sums.process

    settings = _loss_settings(loss, fit, zero_residuals)
    length = block or choose_block(sums.measured)
    settings["block"] = Setting.tuned(length, block, "minimum volatility")
    weights: Floats = np.ones(sample.nobs)
    if not isinstance(loss, LeastSquares):
        width = bandwidth or choose_bandwidth(fit, sums.orthonormal, length, sums.metric)
        settings["bandwidth"] = Setting.tuned(width, bandwidth, "minimum volatility")
        weights = fit.loss.curvature(fit.residuals, width)  # eqs. (22), (23)
    bootstrap = BlockBootstrap(sums.orthonormal, fit.basis.whitened, weights, length, sums.metric)
    draws = multipliers.map(bootstrap.suprema)  # Algorithm 3.1

    warnings = (*_cautions(fit, zero_residuals), *tie_cautions(fit, first_maximum(process) + 1))
    return _result(sample, str(loss), process, draws, settings | shared, fit.coefficients, warnings)


def _pooled(
    sample: Working,
    block: int | None,
    standardize: bool,
    multipliers: Multipliers,
    shared: dict[str, Setting],
) -> Result:
    assert sample.regression.fit
    gradients = PooledGradients(sample.regression, standardize)
    process = row_norms(gradients.partial_sums[1:]) / np.sqrt(sample.nobs)
    length = block or choose_block(gradients.partial_sums)
    draws = multipliers.map(partial(gradients.suprema, length))
    settings = {"block": Setting.tuned(length, block, "minimum volatility"), **shared}
    return _result(sample, "", process, draws, settings, sample.regression.fit.coefficients, ())


def _result(
    sample: Sample,
    loss: str,
    process: Floats,
    draws: Floats,
    settings: dict[str, Setting],
    coefficients: Floats,
    warnings: Sequence[str],
) -> Result:
    if regression := regression_of(sample):
        loss = "scores"
        settings = {**settings, "loss": Setting(f"deviance ({regression.description})", "given")}
    return Result(
        method="gradient_cusum",
        title=f"Gradient CUSUM, {loss}",
        formula=sample.formula,
        null_hypothesis="The regression coefficients are the same at all times.",
        alternative="At least one coefficient changes, abruptly or gradually.",
        **by_resampling(process.max(), draws),
        nobs=sample.nobs,
        change=Change.at(first_maximum(process) + 1, sample.times),
        process=process,
        times=sample.times,
        settings=settings,
        warnings=(*sample.record.notices, *warnings),
        estimates={
            "coefficients": dict(zip(whole(sample).names, coefficients.tolist(), strict=True))
        },
        _display=Display("norm of the summed gradients"),
    )


def _loss_settings(loss: Loss, fit: Fit, zero_residuals: str) -> dict[str, Setting]:
    settings = {"loss": Setting.option(str(loss), str(_LEAST_SQUARES))}
    if isinstance(loss, Huber) and isinstance(fit.loss, Huber):
        rule = "1.345 robust standard deviations"
        settings["threshold"] = Setting.tuned(fit.loss.threshold, loss.threshold, rule)
    if isinstance(loss, Quantile):
        settings |= options_of(gradient_cusum, zero_residuals=zero_residuals)
    return settings


def _cautions(fit: Fit, zero_residuals: str) -> list[str]:
    if not isinstance(fit.loss, Quantile):
        return []
    n, p = fit.basis.whitened.shape
    cautions = []
    zeros = int((fit.residuals == 0).sum())
    if zeros > p and zero_residuals != "rank":
        cautions.append(
            f"{zeros} rows tie with the fitted {fit.loss}, and zero_residuals='{zero_residuals}' "
            "then raises false alarms. Use 'rank'."
        )
    if n * min(fit.loss.tau, 1 - fit.loss.tau) < 2 * p:
        cautions.append(f"Few rows lie beyond the {fit.loss}, so its p-value is unreliable.")
    return cautions


def _spreads(results: list[Result]) -> Floats:
    return np.array([result.draws for result in results]).std(axis=1, ddof=1)


def _joint(results: list[Result], sample: Sample, shared: dict[str, Setting]) -> Result:
    """The largest of the statistics, each in units of its own bootstrap spread."""
    draws = np.array([result.draws for result in results])
    spreads = _spreads(results)[:, None]
    process = (np.array([result.process for result in results]) / spreads).max(axis=0)
    losses = [result.settings["loss"].value for result in results]
    return Result(
        method="gradient_cusum",
        title="Gradient CUSUM, joint",
        formula=sample.formula,
        null_hypothesis="Under each of the losses, the coefficients are the same at all times.",
        alternative="A coefficient changes under at least one of the losses.",
        **by_resampling(process.max(), (draws / spreads).max(axis=0)),
        nobs=sample.nobs,
        change=Change.at(first_maximum(process) + 1, sample.times),
        process=process,
        times=sample.times,
        settings={"loss": Setting(losses, "given"), **shared},
        warnings=tuple(dict.fromkeys(text for result in results for text in result.warnings)),
        components=tuple(results),
        _display=Display("largest scaled gradient sum"),
    )


def gradient_cusum_of_options(sample: Sample, **options: Any) -> Result:
    """With the loss in plain options, as a command line or a study file has it."""
    return gradient_cusum(sample, **with_any_loss(options))
