"""Tasks on local processes. Each holds one task at a time, so a death has one suspect."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import wait
from typing import Any

from cpreport.support.errors import InputError
from cpreport.support.failures import WORKER_DIED
from cpreport.support.memory import reuse_freed_memory
from cpreport.support.signals import handled_by
from cpreport.support.versions import require_same_versions, versions

_MOST_FALSE_STARTS = 3  # in a row, for each worker asked for


class _Worker:
    """It sends its versions once it has started, and then a result for each task."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        spawn = multiprocessing.get_context("spawn")
        self.key: str | None = None
        try:
            self.pipe, far_end = spawn.Pipe()
            with far_end:
                self.process = spawn.Process(target=_serve, args=(work, far_end), daemon=True)
                self.process.start()
        except OSError as error:
            raise InputError(f"Cannot start a worker: {error}. Lower --workers.") from None

    def give(self, key: str, task: Any) -> None:
        self.key = key
        with suppress(OSError):  # it has died, which the next read shows
            self.pipe.send(task)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def on_processes(
    work: Callable[[Any], Any], tasks: Mapping[str, Any], count: int
) -> Generator[tuple[str, Any], None, None]:
    """Each key and result. A task whose worker dies is tried once more, after the others."""
    versions()  # as they are before any worker loads its own
    waiting, suspects, false_starts = deque(tasks), set(), 0
    workers: dict[Any, _Worker] = {}
    with _ended_afterwards(workers):
        while unfinished := len(waiting) + sum(w.key is not None for w in workers.values()):
            while len(workers) < min(count, unfinished):
                worker = _Worker(work)
                workers[worker.pipe] = worker
            for pipe in wait(list(workers)):
                worker = workers[pipe]
                key = worker.key
                try:
                    answer = worker.pipe.recv()
                except (EOFError, OSError):
                    workers.pop(pipe).end()
                    if key is None:
                        false_starts += 1
                    elif key in suspects:
                        yield key, WORKER_DIED
                    else:
                        suspects.add(key)
                        waiting.append(key)
                    continue
                if key is None:
                    false_starts = 0
                    remedy = "The installation changed during the run. Run the command again."
                    require_same_versions(f"Worker process {worker.process.pid}", answer, remedy)
                if waiting:
                    worker.give(waiting[0], tasks[waiting.popleft()])
                else:
                    workers.pop(pipe).end()
                if key is not None:
                    yield key, answer
            if false_starts >= _MOST_FALSE_STARTS * count:
                raise InputError(
                    "The worker processes die as they start. Check the free memory, or run with "
                    "--workers 1."
                )


@contextmanager
def _ended_afterwards(workers: Mapping[Any, _Worker]) -> Iterator[None]:
    """SIGTERM would skip all cleaning up, so it becomes an exit while there are workers."""

    def leave(number: int, _: Any) -> None:
        raise SystemExit(128 + number)

    in_main = threading.current_thread() is threading.main_thread()
    unhandled = in_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    try:
        with handled_by(leave, signal.SIGTERM) if unhandled else nullcontext():
            yield
    finally:
        for worker in workers.values():
            worker.end()


def _serve(work: Callable[[Any], Any], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent alone answers Ctrl-C
    reuse_freed_memory()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent has gone
        pipe.send(versions())
        while True:
            pipe.send(work(pipe.recv()))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
