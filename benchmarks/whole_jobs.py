"""``python benchmarks/whole_jobs.py [GROUP ...]`` times whole jobs, and prints a Markdown table.

A unit is the time of ``python -c "import statsmodels.api"`` in the same run. Every command, that
one too, is timed by ``best_time``. All data is simulated, but for the Nile and Hong Kong.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from timing import best_time

import cpreport as cp

REPORTS = Path(__file__).parents[1] / "reports"
_FORMULA = "y ~ x1 + x2 + x3"
_VERDICT = (
    "import cpreport as cp, pandas as pd, sys; "
    f"cp.verdict({_FORMULA!r}, pd.read_parquet(sys.argv[1])).headline"
)


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float = 0.0


def timed(*arguments: object, compiled: bool = True) -> Run:
    """Each run has a folder of its own, so that nothing is resumed."""
    peaks = []

    def work() -> None:
        with tempfile.TemporaryDirectory() as folder:
            environment = os.environ | ({} if compiled else {"NUMBA_CACHE_DIR": folder})
            environment.pop("PYTHONDONTWRITEBYTECODE", None)  # as in an installed package
            child = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=folder,
                env=environment,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(child.pid, 0)
            if os.waitstatus_to_exitcode(status) not in (0, 3):
                raise RuntimeError(f"{arguments} failed")
            peaks.append(usage.ru_maxrss / 1024)

    return Run(best_time(work), max(peaks))


def regression(folder: Path, n: int, shift: float) -> Path:
    path = folder / f"{n}-{shift}.parquet"
    cp.simulate_data("linear", n=n, regressors=3, delta=shift, rng=1).to_parquet(path)
    return path


def panel(folder: Path, count: int) -> Path:
    """One series in ten has a shift."""
    frames = [
        cp.simulate_data("linear", n=200, regressors=3, delta=0.5 * (k % 10 == 0), rng=k)
        for k in range(count)
    ]
    path = folder / f"panel-{count}.parquet"
    pd.concat([frame.assign(series=k) for k, frame in enumerate(frames)]).to_parquet(path)
    return path


def report(*arguments: object, r: str = "off", compiled: bool = True) -> Run:
    command = ("-m", "cpreport", "report", *arguments, "--r", r, "--engine", "pandoc")
    return timed(*command, compiled=compiled)


def seasonal(folder: Path, n: int) -> Path:
    """Monthly rows with a yearly cycle, AR(1) noise of 0.3, and one shift."""
    rows = np.arange(n)
    noise = lfilter([1], [1, -0.3], np.random.default_rng(1).normal(size=n))
    months = pd.period_range("1850-01", periods=n, freq="M").astype(str)
    y = 5 * np.sin(2 * np.pi * rows / 12) + noise + (rows >= 0.6 * n)
    pd.DataFrame({"month": months, "y": y}).to_csv(
        path := folder / f"seasonal-{n}.csv", index=False
    )
    return path


def hong_kong_tenfold(folder: Path) -> Path:
    """Give the Hong Kong study, on 3,650 days joined from random stretches of 50 in its year."""
    year = cp.load_example("hong-kong")[-365:]
    starts = np.random.default_rng(1).integers(len(year) - 50, size=73)
    days = year.iloc[(starts[:, None] + np.arange(50)).ravel()]
    days.assign(date=pd.date_range("1990", periods=len(days))).to_csv(
        folder / "days.csv", index=False
    )
    text = (REPORTS / "hong-kong.toml").read_text().replace("from = 1995\nto = 1995\n", "")
    (path := folder / "days.toml").write_text(
        text.replace('example = "hong-kong"', 'path = "days.csv"')
    )
    return path


def verdict_times(formula: str, n: int, lag: float, rho: float, count: int) -> np.ndarray:
    """Time so many verdicts on stable series, with this lag of the response and AR(1) noise."""
    times = []
    for seed in range(count + 1):
        x, shocks = np.random.default_rng(seed).normal(size=(2, n))
        y = lfilter([1], [1, -lag], x + lfilter([1], [1, -rho], shocks))
        started = time.perf_counter()
        cp.verdict(formula, pd.DataFrame({"x": x, "y": y}))
        times.append(time.perf_counter() - started)
    return np.array(times[1:])  # the first loads the compiled loops


def row(job: str, run: Run, smaller: Run | None = None) -> None:
    unit = timed("-c", "import statsmodels.api").seconds
    cells = [
        job,
        f"{run.seconds:.3g}",
        f"{run.seconds / unit:.2f}",
        f"{run.megabytes:,.0f}" if run.megabytes else "",
        f"{run.seconds / smaller.seconds:.1f}" if smaller else "",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def checks(folder: Path) -> None:
    check = ("-m", "cpreport", "check")
    longer = folder / "longer.csv"
    cp.simulate_data("linear", n=1000, regressors=0, delta=2, rng=1).to_csv(longer, index=False)
    for job, compiled in (
        ("`check` on the Nile", True),
        ("The Nile, first run after installing", False),
    ):
        row(job, nile := timed(*check, REPORTS / "nile.toml", compiled=compiled))
        row(
            "The same, 1,000 simulated rows",
            timed(*check, longer, "--formula", "y ~ 1", compiled=compiled),
            nile,
        )
    tenth, full = (
        timed(*check, seasonal(folder, n), "--formula", "y ~ season()") for n in (200, 2000)
    )
    row("`check`, 2,000 monthly rows with `season()` and one break", full, tenth)


def verdicts(folder: Path) -> None:
    """One call in twenty is close, and takes ten times as long. So a mean needs many series."""
    for job, formula, lag in (
        ("", "y ~ x", 0.0),
        (" with a lagged response", "y ~ lag(y) + x", 0.5),
    ):
        full, larger = (
            Run(verdict_times(formula, n, lag, 0.0, count).mean())
            for n, count in ((200, 200), (2000, 20))
        )
        row(f"`cp.verdict`, 200 rows{job}", full)
        row("The same, 2,000 rows", larger, full)
    tenth, full = (
        Run(np.sort(verdict_times("y ~ x", n, 0.0, 0.8, 100))[-5:].mean()) for n in (60, 600)
    )
    row("The slowest 5% of verdicts on 600 rows of AR(1), 0.8", full, tenth)


def reports(folder: Path) -> None:
    study = REPORTS / "hong-kong.toml"
    row("Hong Kong report", year := report(study))
    row("The same, with R", report(study, r="require"))
    row("The same without R, on ten simulated years", report(hong_kong_tenfold(folder)), year)
    for shift, kind in ((0.0, "stable"), (0.1, "one break")):
        small, medium, large = (
            report(regression(folder, n, shift), "--formula", _FORMULA)
            for n in (10**3, 10**4, 10**5)
        )
        row(f"Report, 10,000 rows, {kind}", medium, small)
        row(f"Report, 100,000 rows, {kind}", large, medium)


def millions(folder: Path) -> None:
    for shift, kind in ((0.0, "stable"), (0.1, "one break")):
        tenth, full = (timed("-c", _VERDICT, regression(folder, n, shift)) for n in (10**5, 10**6))
        row(f"`cp.verdict`, 1,000,000 rows, {kind}", full, tenth)


def batches(folder: Path) -> None:
    batch = ("--by", "series", "--formula", _FORMULA, "--reports", "none", "--engine", "pandoc")
    tenth, full = (timed("-m", "cpreport", "batch", panel(folder, n), *batch) for n in (100, 1000))
    row("Batch of 1,000 series of 200 rows", full, tenth)


GROUPS = {group.__name__: group for group in (checks, verdicts, reports, millions, batches)}

if __name__ == "__main__":
    print("| Job | Seconds | Units | Peak MB | Times a tenth of the size |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or GROUPS:
            GROUPS[name](Path(scratch))
