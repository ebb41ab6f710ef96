"""Tasks on a Dask cluster.

Each task is tied to one worker. Left to itself, the scheduler would carry a deadly task to four
workers in turn, and would blame the tasks that were queued behind it as well.
"""

import pickle
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from cpreport.support.errors import InputError, counted, quoted
from cpreport.support.failures import WORKER_DIED, Failure
from cpreport.support.versions import require_same_versions, versions

_POLL_SECONDS = 0.25


def on_cluster(
    work: Callable[[Any], Any], tasks: Mapping[str, Any], address: str, wait_seconds: int
) -> Generator[tuple[str, Any], None, None]:
    """Each key and result. A task whose worker dies is tried once more, with a worker to itself."""
    waiting = deque(tasks)
    retries: deque[str] = deque()
    suspects: set[str] = set()
    running: dict[Future[Any], tuple[str, str]] = {}  # the task's key, and the worker's address
    with _connect(address) as client:
        roll, call = _Roll(client, address, wait_seconds), _remote_call()

        def start(key: str, worker: str) -> None:
            executor = client.get_executor(pure=False, workers=[worker])
            payload = pickle.dumps((work, tasks[key]))
            running[executor.submit(call, versions(), payload)] = key, worker

        while waiting or retries or running:
            threads = roll.threads()
            for future, (key, worker) in list(running.items()):
                if not future.done() and worker in threads:
                    continue
                del running[future]
                if not _was_lost(future):
                    yield key, _answer(future)
                    continue
                threads = roll.threads(fresh=True)  # or the retry might go to the dead worker
                if key in suspects:
                    yield key, WORKER_DIED
                else:
                    suspects.add(key)
                    retries.append(key)
            if not threads and (waiting or retries):
                threads = roll.await_workers()
            load = Counter(worker for _, worker in running.values())
            for worker, count in threads.items():
                if retries and not waiting and not load[worker]:
                    start(retries.popleft(), worker)
                for _ in range(min(count - load[worker], len(waiting))):
                    start(waiting.popleft(), worker)
            wait(running, _POLL_SECONDS, FIRST_COMPLETED)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run pip install 'dask[distributed]'.") from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Start one, or correct the address."
        ) from None


class _Roll:
    """The workers that the scheduler has now."""

    def __init__(self, client: Any, address: str, wait_seconds: int) -> None:
        self._client, self._address, self._wait_seconds = client, address, wait_seconds
        self._threads: dict[str, int] = {}
        self._next_call = time.monotonic()

    def threads(self, fresh: bool = False) -> dict[str, int]:
        """The number of threads of each worker, by its address."""
        if fresh or time.monotonic() >= self._next_call:
            try:
                self._threads = self._client.nthreads()
            except Exception:  # Dask has many errors for a connection that has closed
                raise InputError(
                    f"The Dask scheduler at {quoted(self._address)} stopped answering. Start it, "
                    "and run the command again to resume."
                ) from None
            self._next_call = time.monotonic() + _POLL_SECONDS
        return self._threads

    def await_workers(self) -> dict[str, int]:
        empty = f"The Dask scheduler at {quoted(self._address)} has no workers"
        span = counted(self._wait_seconds, "second")
        warnings.warn(f"{empty}. Waiting up to {span} for one.", stacklevel=2)
        deadline = time.monotonic() + self._wait_seconds
        while not self.threads():
            if time.monotonic() >= deadline:
                raise InputError(
                    f"{empty} after {span}. Start one with 'dask worker {self._address}', or "
                    "raise --worker-wait, and run the command again to resume."
                )
            time.sleep(_POLL_SECONDS)
        return self._threads


def _remote_call() -> Callable[[dict[str, str], bytes], Any]:
    """A nested function travels whole, so it also runs where cpreport is older or absent."""

    def call(expected: dict[str, str], payload: bytes) -> Any:
        from distributed import get_worker

        try:
            from cpreport.support.versions import versions

            found = versions()
        except Exception:
            found = {"cpreport": "missing, incomplete or of an earlier release"}
        name = str(get_worker().name)
        if found != expected:
            return name, found, b""
        try:
            work, task = pickle.loads(payload)
            return name, found, pickle.dumps(work(task))
        except Exception as error:  # Dask's client hangs on a traceback that it cannot read
            from cpreport.support.failures import Failure

            return name, found, pickle.dumps(Failure.of(error))

    return call


def _was_lost(future: Future[Any]) -> bool:
    from distributed import KilledWorker

    return future.cancel() or isinstance(future.exception(), KilledWorker)


def _answer(future: Future[Any]) -> Any:
    if error := future.exception():
        return Failure.of(error)
    name, theirs, result = future.result()
    remedy = "Install the same versions there and restart it, or stop it."
    require_same_versions(f"The Dask worker {quoted(name, 200)}", theirs, remedy)
    return pickle.loads(result)
