"""The five methods' parts against R's packages."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from cpreport.validation.datasets import KINDS, real, simulated
from cpreport.validation.rows import Rows, compared

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, ITERATIVE, Pair
from cpreport.crosscheck.packages import against_lm, against_rq, against_sandwich
from cpreport.data.sample import Sample
from cpreport.fit import long_run
from cpreport.fit.basis import Basis
from cpreport.fit.losses import Huber, LeastSquares, Quantile
from cpreport.limits.bridge import SupBridge
from cpreport.limits.quadratic import CramerVonMises, Watson
from cpreport.methods.gradient.bootstrap import inverse_curvature
from cpreport.methods.gradient.cusum import gradient_cusum
from cpreport.methods.mean_shift import mean_shift
from cpreport.methods.stability.measure import Measure
from cpreport.monitoring.quantile import QuantileMonitor
from cpreport.simulate.models import simulate_data

_GRADIENT, _STABILITY, _MEAN = "gradient_cusum", "global_stability", "mean_shift"


def gradient_rows(r: RSession) -> Rows:
    grid = [simulated(kind, n, 3) for kind, n in product(KINDS, (25, 200, 5000))]
    grid += [simulated("normal", 200, 3, scale) for scale in (1e-6, 1e6)]
    shipped = list(real(r, "stackloss", "engel", "barro", "Boston"))
    for (name, sample), tau in product(grid + shipped, (0.1, 0.5, 0.9)):
        yield from against_rq(r, _GRADIENT, name, sample.design, sample.response, tau)
    for name, sample in [simulated(kind, 200, 3) for kind in KINDS] + shipped:
        check = partial(compared, r, _GRADIENT, name)
        yield from against_lm(r, _GRADIENT, name, sample.design, sample.response)
        yield from check(
            "MASS::rlm", "coefficients, threshold", ITERATIVE, partial(_rlm, r, sample)
        )
        yield from check(
            "expm::sqrtm", "X times the inverse root", CLOSED_FORM, partial(_sqrtm, r, sample)
        )
        yield from check(
            "MASS::ginv", "inverse, inverse if singular", CLOSED_FORM, partial(_ginv, r, sample)
        )
        paths = "path of least squares, path of the median"
        yield from check("strucchange::gefp", paths, CLOSED_FORM, partial(_gefp, r, sample))


def _rlm(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_rlm", package="MASS", X=sample.design, y=sample.response)
    fit = Huber().fit(sample.design, sample.response)
    return [
        Pair(fit.coefficients, theirs["coefficients"]),
        Pair(vars(fit.loss)["threshold"], theirs["threshold"]),
    ]


def _sqrtm(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_sqrtm", package="expm", X=sample.design)
    return [Pair(Basis.of(sample.design).symmetric(), theirs["whitened"])]


def _ginv(r: RSession, sample: Sample) -> list[Pair]:
    design, pairs = Basis.of(sample.design).whitened, []
    for weights in (np.linspace(0.1, 2, sample.nobs), np.eye(sample.nobs)[0]):
        theirs = r.call("peer_ginv", package="MASS", A=(design.T * weights) @ design)
        pairs.append(Pair(inverse_curvature(design, weights), theirs["inverse"]))
    return pairs


def _gefp(r: RSession, sample: Sample) -> list[Pair]:
    pairs = []
    for loss in (LeastSquares(), Quantile(0.5)):
        scores = loss.fit(sample.design, sample.response).scores[:, None] * sample.design
        theirs = r.call("peer_gefp", package="strucchange", scores=scores)
        ours = gradient_cusum(sample, loss=loss, n_resamples=19, rng=1)
        pairs.append(Pair(ours.process, theirs["norms"]))
    return pairs


def mean_shift_rows(r: RSession) -> Rows:
    series = [simulated(kind, n, 1) for kind, n in product(("AR(1)", "Cauchy"), (40, 1000))]
    series += [simulated("AR(1)", 200, 1, 1e6), *real(r, "Nile", "RealInt")]
    for name, sample in series:
        for window in long_run.WINDOWS:
            case = f"{name}, {window}"
            yield from against_sandwich(r, _MEAN, case, sample.response, window)
            solve = partial(_bandwidth, r, sample.response[:, None], window)
            yield from compared(
                r, _MEAN, case, "sandwich::bwAndrews", "bandwidth", CLOSED_FORM, solve
            )
        solve = partial(_efp, r, sample)
        yield from compared(
            r, _MEAN, name, "strucchange::efp", "path, statistic", CLOSED_FORM, solve
        )
    for k in (1, 2, 4, 10):
        solve = partial(_bridge, r, np.linspace(0.5, 2.2, 18), k, SupBridge(k).tail)
        case = f"0.5 to 2.2, {k} bridge{'s' * (k > 1)}"
        yield from compared(r, _MEAN, case, "strucchange::maxBB", "p-values", CLOSED_FORM, solve)
    for x in (0.03, 0.1, 0.347, 0.461, 0.743, 1.2):
        yield from compared(
            r, _MEAN, f"QS = {x}", "goftest::pCvM", "p-value", ITERATIVE, partial(_cvm, r, x)
        )


def _bandwidth(r: RSession, columns: np.ndarray, window: str) -> list[Pair]:
    padded = np.pad(columns - columns.mean(axis=0), ((1, 1), (0, 0)))
    theirs = r.call("peer_bandwidth", package="sandwich", U=padded, window=window)
    note = "sandwich's AR(1) fit has an intercept, which a zero added at both ends makes vanish."
    return [Pair(long_run.andrews_bandwidth(padded, window), theirs["bandwidth"], note)]


def _efp(r: RSession, sample: Sample) -> list[Pair]:
    theirs = r.call("peer_efp", package="strucchange", X=sample.design, y=sample.response)
    ours = mean_shift(sample, variance="iid")
    return [
        Pair(ours.process, np.abs(theirs["process"])),
        Pair(ours.statistic, theirs["statistic"]),
    ]


def _bridge(r: RSession, points: np.ndarray, k: int, tail: Callable[[float], float]) -> list[Pair]:
    theirs = r.call("peer_bridge_pvalue", package="strucchange", x=points, k=k)
    return [Pair([tail(x) for x in points], theirs["pvalue"])]


def _cvm(r: RSession, x: float) -> list[Pair]:
    return [Pair(CramerVonMises().tail(x), r.call("peer_cvm", package="goftest", x=x)["pvalue"])]


def stability_rows(r: RSession) -> Rows:
    cases = [simulated(kind, 150, 3) for kind in ("AR(1)", "Cauchy")]
    for name, sample in [*cases, *real(r, "Investment", "PhillipsCurve", "engel")]:
        check = partial(compared, r, _STABILITY, name, tolerance=CLOSED_FORM)
        yield from check(
            "sandwich::vcovHC", "covariance", solve=partial(_vcov, r, sample, "robust")
        )
        yield from check("sandwich::kernHAC", "covariance", solve=partial(_vcov, r, sample, "hac"))
        solve = partial(
            _bandwidth, r, sample.design * sample.response[:, None], long_run.WINDOWS[0]
        )
        yield from check("sandwich::bwAndrews", "bandwidth", solve=solve)
    solve = partial(
        _bridge, r, np.linspace(0.5, 2.2, 18), 1, lambda x: Watson().tail((x / np.pi) ** 2)
    )
    case = "Watson's law as Kolmogorov's at π√w"
    yield from compared(r, _STABILITY, case, "strucchange::maxBB", "p-values", CLOSED_FORM, solve)


def _vcov(r: RSession, sample: Sample, covariance: str) -> list[Pair]:
    measure = Measure(sample, covariance)
    bandwidth, back = measure.bandwidth or None, measure.basis.inverse_root
    theirs = r.call(
        "peer_vcov", package="sandwich", X=sample.design, y=sample.response, bw=bandwidth
    )
    return [Pair(back @ measure.variance @ back.T / sample.nobs, theirs["covariance"])]


def nonlinear_rows(r: RSession) -> Rows:
    for seed, (errors, n, tau) in enumerate(
        product(("normal", "cauchy"), (60, 200), (0.25, 0.5, 0.9))
    ):
        case = f"simulated growth model, {errors}, n = {n}, τ = {tau}"
        solve = partial(_nlrq, r, errors, n, tau, seed)
        yield from compared(r, "quantile_monitor", case, "quantreg::nlrq", "loss", ITERATIVE, solve)


def _nlrq(r: RSession, errors: str, n: int, tau: float, seed: int) -> list[Pair]:
    frame = simulate_data("ciuperca-growth", errors=errors, rng=seed)[:n]
    monitor = QuantileMonitor.fit(
        frame.attrs["formula"], frame, start={"b1": 1, "b2": 1}, tau=tau, gamma=0
    )
    (b1, b2), x, y = monitor.parameters.values(), frame["x"].to_numpy(), frame["y"].to_numpy()
    theirs = r.call("peer_nlrq", package="quantreg", x=x, y=y, tau=tau, start=[1, 1], ours=[b1, b2])
    ours = Quantile(tau).value(y - b1 + np.exp(-b2 * x)).sum()
    short = theirs["from_start"][0] > ours * (1 + 1e-6)
    note = "From (1, 1) nlrq stops at a higher loss. Started from our fit, it finds none lower."
    return [Pair(ours, theirs["loss"], note if short else "")]
