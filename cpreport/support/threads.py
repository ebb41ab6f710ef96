"""Compiled loops, and the threads that run them.

Work is cut into pieces that do not depend on the number of threads, and the results are put
together in order. So any number of threads gives the same bits.
"""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from cpreport.support.checks import whole
from cpreport.support.progress import track

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
U = TypeVar("U")

_compiling, _guard = threading.Lock(), threading.Lock()
_holders: list[Any] = []
_inner_loops: list[Callable[..., Any]] = []
_LOOSELY = {"reassoc", "contract"}
_alone: ContextVar[bool] = ContextVar("alone", default=False)


def compiled(loop: F, **options: Any) -> F:
    """Compile ``loop`` with Numba on its first call. It can call ``inner`` loops and ``lanes``."""
    native = None

    @functools.wraps(loop)
    def call(*arguments: Any, **keywords: Any) -> Any:
        nonlocal native
        with _compiling:
            if native is None:
                native = _jit(
                    loop, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
                )
        return native(*arguments, **keywords)

    return cast(F, call)


def compiled_loosely(loop: F) -> F:
    """The same, but sums may be reordered, which lets them use vector instructions."""
    return compiled(loop, fastmath=_LOOSELY)


def compiled_without_allocation(loop: F) -> F:
    """The same, for a loop that makes no array. Counting the references to its many arguments would
    take most of its time."""
    return compiled(loop, _nrt=False)


def compiled_in_lanes(loop: F) -> F:
    """The same, for a loop over ``lanes``. A product and a sum may be rounded as one."""
    return compiled(loop, _nrt=False, no_rewrites=True, fastmath={"contract"})


def inner(loop: F) -> F:
    """Let compiled loops of the same module call this one. Its sums may be reordered."""
    _inner_loops.append(loop)
    return loop


def _jit(loop: Callable[..., Any], **options: Any) -> Any:
    import numba
    from numba.extending import register_jitable

    import cpreport.support.numba_lanes  # noqa: F401
    from cpreport.support.numba_cache import CheckedCache

    while _inner_loops:
        options_of_inner = {"fastmath": _LOOSELY, "error_model": "numpy", "no_cfunc_wrapper": True}
        register_jitable(**options_of_inner)(_inner_loops.pop())
    native = numba.njit(**options)(loop)
    with suppress(RuntimeError):  # no folder can be written: compile again in each process
        native._cache = CheckedCache(loop)
    return native


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """``CPREPORT_THREADS``, or else one thread for each core."""
    given = os.environ.get("CPREPORT_THREADS", "")
    if not given:
        return cores()
    return whole("CPREPORT_THREADS", int(given) if given.isdecimal() else given, 1, 1024)


@contextmanager
def one_thread() -> Iterator[None]:
    """For a task that shares the cores with others like it."""
    token = _alone.set(True)
    try:
        with serial_blas():
            yield
    finally:
        _alone.reset(token)


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, whose sums would otherwise round differently with their number.

    The limit is the whole process's, so it is lifted only when the last holder leaves.
    """
    with _guard:
        _holders.append(_holders[0] if _holders else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _guard:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


@functools.cache
def _blas() -> Any:
    import numpy  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def in_threads(
    work: Callable[[T], U], pieces: Sequence[T], label: str, *, is_worth_it: bool = True
) -> list[U]:
    """``work`` on each piece, in order. Ctrl-C takes effect between pieces.

    Work that is not worth it runs in this thread, and shows no progress.
    """
    if not is_worth_it:
        return [work(piece) for piece in pieces]
    threads = 1 if _alone.get() else min(thread_count(), len(pieces))
    results = map(work, pieces) if threads <= 1 else _pooled(work, pieces, threads)
    return list(track(results, len(pieces), label))


def _pooled(work: Callable[[T], U], pieces: Sequence[T], threads: int) -> Iterator[U]:
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[U]] = deque()
    try:
        for piece in pieces:
            pending.append(pool.submit(work, piece))
            if len(pending) > 8 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
