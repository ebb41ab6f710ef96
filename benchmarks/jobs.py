"""Each job, beside its peer. All data is simulated."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np
from counts import loans
from timing import best_of, best_time

import cpreport as cp
from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import agreement
from cpreport.methods.common.multipliers import Multipliers

Work = Callable[[], Any]


@dataclass(frozen=True)
class Peer:
    """``digits`` is how far its answer agrees with ours; None where it gives none."""

    name: str
    seconds: float
    digits: float | None = None


@dataclass(frozen=True)
class Job:
    """``prepare`` makes the work for n rows. ``peers`` gets R, n and our answer."""

    title: str
    n: int
    prepare: Callable[[int], Work]
    peers: Callable[[RSession, int, Any], list[Peer]]
    larger: int | None = None  # a size at which to measure growth


def regression(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(n)
    x = np.column_stack([np.ones(n), rng.standard_normal((n, p - 1))])
    return x.sum(axis=1) + rng.standard_normal(n), x


def _verdict(shift: float, in_words: bool = False) -> Callable[[int], Work]:
    """The cost depends on how near the level the p-value falls, so the job is five samples.

    The words add the second p-value, or the shift that could have been found.
    """

    def prepare(n: int) -> Work:
        y, x = regression(5 * n, 4)
        step = shift * (np.arange(n) >= n // 2)
        samples = [(y[k::5] + step, x[k::5]) for k in range(5)]
        return lambda: [v.summary() if in_words else v.pvalue for v in starmap(cp.verdict, samples)]

    return prepare


def _call(function: Callable[..., Any], p: int, **options: Any) -> Callable[[int], Work]:
    def prepare(n: int) -> Work:
        y, x = regression(n, p)
        return lambda: function(y, x, **options)

    return prepare


def _timed_in_r(r: RSession, name: str, **arguments: Any) -> tuple[float, dict[str, Any]]:
    """By R's own clock, so that passing the data does not count. The first run is not timed."""
    call = partial(r.call, "timed", **{".name": name}, **arguments)
    found = call()
    return best_of(lambda: float(call()["seconds"][0])), found


def _in_r(r: RSession, label: str, name: str, key: str, ours: Any, **arguments: Any) -> Peer:
    seconds, found = _timed_in_r(r, name, **arguments)
    return Peer(label, seconds, agreement(ours, found[key])[0])


def _gradient(r: RSession, n: int, ours: Any) -> list[Peer]:
    (y, x), multipliers = regression(n, 4), Multipliers(n, 1999, 1).first(1999)
    label = "our R version, given its normals"
    peer = _in_r(r, label, "gradient_cusum", "draws", ours.draws, y=y, X=x, multipliers=multipliers)
    drawing = best_time(lambda: np.random.default_rng(1).standard_normal((1999, n)))
    return [peer, Peer("NumPy drawing the normals", drawing)]


def _quantile(r: RSession, n: int, ours: Any) -> list[Peer]:
    y, x = regression(n, 4)
    return [
        _in_r(
            r,
            'rq.fit(method = "pfn")',
            "peer_pfn",
            "coefficients",
            ours.coefficients,
            X=x,
            y=y,
            tau=0.5,
        )
    ]


def _marked(r: RSession, n: int, ours: Any) -> list[Peer]:
    (y, x), multipliers = regression(n, 2), Multipliers(n, 499, 1).first(499)
    return [
        _in_r(
            r,
            "our R version",
            "marked_cusum",
            "draws",
            ours.draws,
            y=y,
            X=x[:, 1:],
            multipliers=multipliers,
        )
    ]


def _stability(r: RSession, n: int, ours: Any) -> list[Peer]:
    y, x = regression(n, 4)
    return [
        _in_r(
            r,
            "our R version",
            "global_stability",
            "statistic",
            ours.statistic,
            y=y,
            X=x,
            multipliers=None,
        )
    ]


def _mean_shift(r: RSession, n: int, ours: Any) -> list[Peer]:
    """efp prewhitens its variance, so the paths are compared in units of their peaks."""
    seconds, found = _timed_in_r(r, "peer_efp_lrvar", y=regression(n, 1)[0])
    path = np.abs(found["process"])
    digits = agreement(ours.process / ours.statistic, path / path.max())[0]
    return [Peer("efp(lrvar = TRUE)", seconds, digits)]


def _breaks(r: RSession, n: int, ours: Any) -> list[Peer]:
    (y, x), rss = regression(n, 4), [row.rss for row in ours.criteria]
    return [_in_r(r, "strucchange::breakpoints", "peer_breakpoints", "rss", rss, X=x, y=y)]


def _monitor(n: int) -> Work:
    frame = cp.simulate_data("ciuperca-growth", n=n + 200, rng=1)
    monitor = cp.QuantileMonitor.fit(frame.attrs["formula"], frame[:200], start={"b1": 1, "b2": 1})
    return lambda: monitor.update(frame[200:])


def _curve(r: RSession, n: int, ours: Any) -> list[Peer]:
    x = np.random.default_rng(1).standard_normal(n)

    def evaluate() -> tuple[np.ndarray, np.ndarray]:
        decay = np.exp(-1.1 * x)
        return 0.9 - decay, np.column_stack([np.ones(n), x * decay])

    return [Peer("g and its gradient in NumPy", best_time(evaluate))]


def _python(*arguments: str) -> Work:
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def _importing(module: str) -> Callable[[RSession, int, Any], list[Peer]]:
    return lambda *_: [Peer(f"import {module}", best_time(_python("-c", f"import {module}")))]


def _alone(*_: Any) -> list[Peer]:
    return []


_MARKED = _call(cp.marked_cusum, 2, n_resamples=499, rng=1)
_MEDIAN = _call(lambda y, x: cp.Quantile(0.5).fit(x, y), 4)
_MEAN = _call(lambda y, _: cp.mean_shift(y), 1)


def _loans(n: int) -> tuple[str, Any, dict[str, Any]]:
    return loans(np.random.default_rng(n), 0.3, rows=n, months=120, scores=5)


def _loans_verdict(n: int) -> Work:
    formula, frame, model = _loans(n)
    return lambda: len(cp.verdict(formula, frame, **model).changes)


def _loans_report(n: int) -> Work:
    formula, frame, model = _loans(n)

    def work() -> str:
        with tempfile.TemporaryDirectory() as folder:
            page = cp.audit(formula, frame, r="off", **model).write(folder, engine="pandoc")
            return f"HTML {page.stat().st_size / 1e6:.1f} MB"

    return work


def _logit(r: RSession, n: int, answer: Any) -> list[Peer]:
    """On arrays that are ready, where ours starts from the table."""
    import statsmodels.api as sm

    frame = _loans(n)[1]
    y, x = frame["bad"].to_numpy(), sm.add_constant(frame.filter(like="x").to_numpy())
    return [Peer("statsmodels' Logit", best_time(lambda: sm.Logit(y, x).fit(disp=0)))]


JOBS = {
    "loans": Job("Verdict, loans of 120 months, p = 6", 1_000_000, _loans_verdict, _logit),
    "loans-report": Job("Their report", 1_000_000, _loans_report, _alone),
    "verdict": Job("Five verdicts, p = 4, no change", 200, _verdict(0), _alone, 2_000),
    "verdict-words": Job("The same, with summary()", 200, _verdict(0, True), _alone, 2_000),
    "verdict-change": Job("Five verdicts, p = 4, one break", 200, _verdict(1.5), _alone, 2_000),
    "gradient": Job(
        "Gradient bootstrap, p = 4, B = 1,999",
        10_000,
        _call(cp.gradient_cusum, 4, rng=1),
        _gradient,
        100_000,
    ),
    "quantile": Job("Quantile fit, p = 4", 1_000_000, _MEDIAN, _quantile),
    "quantile-growth": Job("Quantile fit, p = 4", 100_000, _MEDIAN, _alone, 1_000_000),
    "marked": Job("Marked CUSUM, B = 499", 2_000, _MARKED, _marked, 20_000),
    "marked-growth": Job("Marked CUSUM, B = 499", 10_000, _MARKED, _alone, 100_000),
    "stability": Job(
        "Global stability, all windows, p = 4",
        2_000,
        _call(cp.global_stability, 4, max_windows=10**9),
        _stability,
        20_000,
    ),
    "mean": Job("Mean shift", 100_000, _MEAN, _mean_shift, 1_000_000),
    "mean-growth": Job("Mean shift", 500_000, _MEAN, _alone, 5_000_000),
    "breaks": Job("find_breaks, p = 4", 2_000, _call(cp.find_breaks, 4), _breaks, 20_000),
    "monitor": Job("Monitor, growth model, one batch", 1_000_000, _monitor, _curve),
    "monitor-growth": Job("Monitor, growth model, one batch", 100_000, _monitor, _alone, 1_000_000),
    "help": Job(
        "cpreport --help",
        0,
        lambda _: _python("-m", "cpreport", "--help"),
        _importing("pandas"),
    ),
}
