"""``python benchmarks/whole_jobs.py`` times whole commands, and prints a Markdown table.

A unit is the time of ``python -c "import statsmodels.api"`` in the same run. Every command, that
one too, is timed by ``best_time``. All data is simulated, but for the Nile and Hong Kong.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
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
    megabytes: float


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


def main(folder: Path) -> None:
    def unit() -> float:
        return timed("-c", "import statsmodels.api").seconds

    def row(job: str, run: Run, target: float, smaller: Run | None = None, mb: int = 0) -> None:
        units = run.seconds / unit()
        met = units <= target and (not mb or run.megabytes < mb)
        wanted = f"{target:g}" + (", under 1 GB" if mb else "")
        growth = f"{run.seconds / smaller.seconds:.1f}" if smaller else ""
        cells = [job, f"{run.seconds:.3g}", f"{units:.2f}", f"{run.megabytes:,.0f}", growth]
        print(f"| {' | '.join(cells)} | {wanted}: {'met' if met else '**missed**'} |", flush=True)

    print("| Job | Seconds | Units | Peak MB | Times a tenth of the size | Target in units |")
    print("|---|--:|--:|--:|--:|---|")
    row("`check` on the Nile", timed("-m", "cpreport", "check", REPORTS / "nile.toml"), 0.7)
    study = REPORTS / "hong-kong.toml"
    row("Hong Kong report", without := report(study), 2)
    added = report(study, r="require").seconds / without.seconds - 1
    print(
        f"| The same, with R | +{added:.0%} | | | | +25%: "
        f"{'met' if added <= 0.25 else '**missed**'} |"
    )
    row("The same, first run", report(study, compiled=False), 4)
    for shift, kind in ((0.0, "stable"), (0.1, "one break")):
        small, medium, large = (
            report(regression(folder, n, shift), "--formula", _FORMULA)
            for n in (10**3, 10**4, 10**5)
        )
        row(f"Report, 10,000 rows, {kind}", medium, 8, small)
        row(f"Report, 100,000 rows, {kind}", large, 20, medium, 1024)
        tenth, full = (timed("-c", _VERDICT, regression(folder, n, shift)) for n in (10**5, 10**6))
        row(f"`cp.verdict`, 1,000,000 rows, {kind}", full, 20, tenth, 1024)
    batch = ("--by", "series", "--formula", _FORMULA, "--reports", "none", "--engine", "pandoc")
    tenth, full = (timed("-m", "cpreport", "batch", panel(folder, n), *batch) for n in (100, 1000))
    row("Batch of 1,000 series of 200 rows", full, 60, tenth)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
