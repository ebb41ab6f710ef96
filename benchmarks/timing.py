"""One rule for timing, whoever's code it is."""

import time
from collections.abc import Callable

_RUNS, _SECONDS = 3, 15


def best_of(run: Callable[[], float]) -> float:
    """The best of three runs, which give their own times. No run starts after 15 s are spent."""
    times: list[float] = []
    while len(times) < _RUNS and sum(times) < _SECONDS:
        times.append(run())
    return min(times)


def best_time(work: Callable[[], object]) -> float:
    def run() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return best_of(run)
