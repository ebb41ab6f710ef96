"""Dating breaks."""

from collections.abc import Sequence
from typing import Any, Unpack

from cpreport.fit.losses import LeastSquares, Loss, Quantile, checked_losses
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.breaks.search import Search
from cpreport.methods.common.loss_options import with_any_loss
from cpreport.methods.common.multipliers import seed_of
from cpreport.methods.common.regression.inputs import as_model, under_its_loss
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.regression.working import Working, whole
from cpreport.methods.common.result import Setting, options_of
from cpreport.methods.common.terms import terms_of
from cpreport.methods.stable.prepare import MIN_SIZE
from cpreport.support import checks
from cpreport.support.defaults import DefaultNumber, DefaultText
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas

_LEAST_SQUARES = LeastSquares()
_MIN_SIZE = DefaultNumber(0.15)  # Bai and Perron's custom, and strucchange's default
_BIC, _IID = DefaultText("bic"), DefaultText("iid")


@serial_blas()
def find_breaks(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    n_breaks: int | None = None,
    min_size: float = _MIN_SIZE,
    criterion: str = _BIC,
    intervals: str | None = None,
    fixed: str | Sequence[str] | None = None,
    continuous: str | None = None,
    covariance: str = _IID,
    confidence: float = 0.95,
    loss: Loss | Sequence[Loss] = _LEAST_SQUARES,
    level: float = 0.05,
    n_resamples: int = 999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Breaks:
    """Date the breaks in a regression, each with an interval, and measure them.

    By default, least squares takes the exact best partition. That does not test, and finds breaks
    in stable autocorrelated data; ``criterion="sequential"`` does neither. Other losses split while
    the gradient test rejects.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`.
    n_breaks
        Left out, it is chosen: by ``criterion`` for least squares, else by tests at ``level``.
    min_size
        The shortest segment, as a share of the rows or a number of them. Left out, it is 0.15,
        or 0.08 for the sequential criterion.
    criterion
        ``"bic"``, or ``"lwz"``, which finds fewer. Both find too many under autocorrelation.
        ``"sequential"`` adds a break while :func:`break_scan` finds one more at ``level``.
        That is the default with weights, a family or pooled rows.
    intervals
        ``"bai"``, or ``"likelihood"``, which allows for autocorrelation. Left out, it is the
        second if the criterion is sequential or a term is fixed or continuous.
    fixed
        Terms whose coefficients may not change, such as seasonal dummies.
    continuous
        A trend that bends at each break, with no jump. No other coefficient changes.
    covariance
        For standard errors and Bai's intervals: ``"iid"`` within each segment,
        ``"robust"`` to heteroscedasticity, or ``"hac"``, also to autocorrelation.
    confidence
        Of the intervals.
    loss, level, n_resamples, rng
        A robust loss, or a list of quantiles for the dates that they have in common; and the
        level, draws and seed of any tests and bootstrap intervals.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

    References
    ----------
    Bai, J. (1997). Estimation of a change point in multiple regression models.
    Review of Economics and Statistics 79, 551-563.

    Bai, J. and Perron, P. (2003). Computation and analysis of multiple structural change models.
    Journal of Applied Econometrics 18, 1-22.

    Oka, T. and Qu, Z. (2011). Estimating structural changes in regression quantiles.
    Journal of Econometrics 162, 248-267.

    Examples
    --------
    >>> import cpreport as cp
    >>> [change] = cp.find_breaks("volume ~ 1", cp.load_example("nile")).changes
    >>> change.index, change.interval, change.interval_times
    (28, (25, 32), (1895, 1902))
    """
    checks.one_of("criterion", criterion, ("bic", "lwz", "sequential"))
    checks.one_of("covariance", covariance, ("iid", "robust", "hac"))
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    checks.number("level", level, 0, 1)
    checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
    losses = checked_losses(loss)
    if len(losses) > 1 and not all(isinstance(each, Quantile) for each in losses):
        raise InputError("Only quantiles are dated together. Give one loss, or several quantiles.")
    losses = list(dict.fromkeys(losses))
    sample = as_model(formula, data, time, model)
    robust = not isinstance(losses[0], LeastSquares)
    sample, fitted = under_its_loss("A search for breaks under a loss", sample, robust)
    losses = [fitted] if fitted and loss is _LEAST_SQUARES else losses
    terms = terms_of(sample, fixed, continuous)
    if isinstance(sample, Working):
        criterion, intervals = _for_scores(sample, criterion, intervals)
    kind = _kind_of_intervals(intervals, criterion, losses[0], terms.restricts(whole(sample)))
    if isinstance(sample, Working) and sample.regression.pooled and covariance is _IID:
        covariance = "hac"  # a shock that a period's rows share makes them dependent
    settings = options_of(
        find_breaks, min_size=min_size, covariance=str(covariance), confidence=confidence
    )
    if min_size is _MIN_SIZE:
        min_size = MIN_SIZE if criterion == "sequential" else float(min_size)
        settings["min_size"] = Setting(min_size, "default")
    restrictions = {"fixed": fixed, "continuous": continuous}
    settings |= {name: Setting(value, "given") for name, value in restrictions.items() if value}
    if intervals or kind == "likelihood":
        settings["intervals"] = Setting(kind, "given" if intervals else "default")
    seed = seed_of(rng)
    if kind != "bai" or criterion == "sequential":
        settings |= options_of(find_breaks, n_resamples=n_resamples)
        settings["seed"] = Setting.seed(seed, rng)
    search = Search(
        sample=sample,
        terms=terms,
        n_breaks=n_breaks,
        min_size=min_size,
        covariance=covariance,
        intervals=kind,
        confidence=confidence,
        seed=seed,
        settings=settings,
    )
    if kind == "bootstrap":
        return search.by_splitting(losses, level, n_resamples)
    if criterion == "sequential":
        return search.by_tests(level, n_resamples)
    return search.by_criterion(criterion)


def _for_scores(sample: Working, criterion: str, intervals: str | None) -> tuple[str, str]:
    """Choose the criterion and the intervals for a model with weights, a family or pooled rows."""
    if intervals == "bai":
        raise InputError("Bai's intervals are for least squares. Use intervals='likelihood'.")
    if criterion is _BIC:
        criterion = "sequential"
    if sample.regression.pooled and criterion != "sequential":
        raise InputError("Breaks in pooled rows are counted by tests. Use criterion='sequential'.")
    return criterion, intervals or "likelihood"


def _kind_of_intervals(given: str | None, criterion: str, loss: Loss, restricted: bool) -> str:
    if not isinstance(loss, LeastSquares):
        if given or restricted or criterion == "sequential":
            raise InputError(
                "intervals, fixed, continuous and the sequential criterion are for least squares. "
                f"Leave them out, or leave out the {loss} loss."
            )
        return "bootstrap"
    if given is None:
        return "likelihood" if restricted or criterion == "sequential" else "bai"
    if checks.one_of("intervals", given, ("bai", "likelihood")) == "bai" and restricted:
        raise InputError(
            "Bai's intervals are for a jump in all coefficients. With fixed or continuous, use "
            "intervals='likelihood'."
        )
    return given


def find_breaks_of_options(sample: Any, **options: Any) -> Breaks:
    """Call :func:`find_breaks` with the loss in plain options, as a study file has it."""
    return find_breaks(sample, **with_any_loss(options))
