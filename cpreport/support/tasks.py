"""Many independent tasks on many processes, with results kept so that a stopped run resumes."""

import functools
import hashlib
import json
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from cpreport.support import checks
from cpreport.support.errors import InputError, quoted
from cpreport.support.files import write_atomically
from cpreport.support.progress import track, tracking
from cpreport.support.threads import cores, one_thread


def digest(value: Any) -> str:
    """A short name for JSON data, the same on every machine."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Workers:
    """``count`` local processes, one for each core by default; or a Dask ``scheduler``.

    Tasks and results travel over the connection, so workers need no shared disk.
    """

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None:
            checks.whole("workers", self.count, 1, 1024)

    def run(
        self, work: Callable[[Any], Any], tasks: Mapping[str, Any]
    ) -> Iterator[tuple[str, Any]]:
        """Each task's key and result, as they finish. Only a few tasks wait at a time."""
        alone = functools.partial(_alone, work)
        count = min(self.count or cores(), len(tasks))
        if not tasks or (count <= 1 and not self.scheduler):
            yield from ((key, alone(task)) for key, task in tasks.items())
            return
        with _cluster(self.scheduler) if self.scheduler else _processes(count) as (executor, slots):
            waiting = iter(tasks.items())
            pending: dict[Future[Any], str] = {}
            while True:
                for key, task in islice(waiting, 4 * slots - len(pending)):
                    pending[executor.submit(alone, task)] = key
                if not pending:
                    return
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()


def _alone(work: Callable[[Any], Any], task: Any) -> Any:
    with one_thread(), tracking(None):
        return work(task)


@contextmanager
def _processes(count: int) -> Iterator[tuple[Executor, int]]:
    # The parent alone answers Ctrl-C, and then ends the workers.
    others = set(multiprocessing.active_children())
    spawn, ignore = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(count, spawn, signal.signal, ignore)
    try:
        yield pool, count
    except BaseException:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The scheduler hands the tasks of a worker that dies to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run pip install 'dask[distributed]'.") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Start one, or correct the address."
        ) from None
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 8)


def resumed(
    work: Callable[[Any], Any], tasks: Mapping[str, Any], store: Path, workers: Workers, label: str
) -> dict[str, Any]:
    """The JSON result of every task. A key must change whenever its task's result could."""
    results = {}
    for key in tasks:
        try:
            results[key] = json.loads((store / f"{key}.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            continue
    left = {key: task for key, task in tasks.items() if key not in results}
    for key, result in track(workers.run(work, left), len(left), label):
        text = json.dumps(result)
        write_atomically(store / f"{key}.json", text)
        results[key] = json.loads(text)
    return {key: results[key] for key in tasks}
