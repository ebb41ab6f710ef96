"""``python benchmarks/monitor_costs.py`` times ``cp.Monitor`` on a simulated model of 4 terms.

It gives a fit's time beside a verdict's on the same 200 rows, and what an update and the saved
state cost as rows go by. Times are of the processor, and medians.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cpreport as cp

FORMULA = "y ~ a + b + c"


def table(rows: int, seed: int) -> pd.DataFrame:
    frame = pd.DataFrame(np.random.default_rng(seed).normal(size=(rows, 4)), columns=[*"yabc"])
    return frame.assign(t=np.arange(rows))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def print_fit() -> None:
    jobs: dict[str, Callable[..., object]] = {
        "verdict": cp.verdict,
        "fit, horizon 60": partial(cp.Monitor.fit, horizon=60),
        "fit, horizon 200": partial(cp.Monitor.fit, horizon=200),
    }
    for name, job in jobs.items():
        _, *times = [seconds(partial(job, FORMULA, table(200, k), time="t")) for k in range(12)]
        print(f"{name}: {statistics.median(times):.3f} s")


def print_growth() -> None:
    frame, seen = table(301_000, 1), 200
    monitor = cp.Monitor.fit(FORMULA, frame[:seen], time="t", horizon=10**6)
    for stop in (1_200, 10_200, 100_200, 300_200):
        monitor.update(frame[seen:stop])
        times = [seconds(partial(monitor.update, frame[k : k + 1])) for k in range(stop, stop + 30)]
        seen = stop + 30
        with tempfile.TemporaryDirectory() as folder:
            monitor.save(Path(folder, "state.json"))
            state, rows = (path.stat().st_size / 1e6 for path in sorted(Path(folder).glob("*[nt]")))
        print(
            f"after {stop - 200:,} rows: {1e3 * statistics.median(times):.1f} ms a row; "
            f"state {state:.2f} MB, record of the rows {rows:.2f} MB"
        )


if __name__ == "__main__":
    print_fit()
    print_growth()
