"""Many independent tasks, here or on other processes."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from cpreport.support import checks
from cpreport.support.cluster import on_cluster
from cpreport.support.errors import InputError
from cpreport.support.failures import Failure, Unfinished, is_bad_input
from cpreport.support.processes import on_processes
from cpreport.support.progress import tracking
from cpreport.support.threads import cores, one_thread


def digest(value: Any) -> str:
    """A short name for JSON data, the same on every machine."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Workers:
    """``count`` local processes, one for each core by default; or a Dask ``scheduler``, which may
    be without workers for ``wait`` seconds. With a ``count`` of 1, this process does the work.

    Tasks and results travel over the connection, so workers need no shared disk.
    """

    count: int | None = None
    scheduler: str | None = None
    wait: int = 60

    def __post_init__(self) -> None:
        if self.count is not None:
            checks.whole("workers", self.count, 1, 1024)
        checks.whole("--worker-wait", self.wait, 0, 10**7)

    def attempt(
        self, work: Callable[[Any], Any], tasks: Mapping[str, Any]
    ) -> Iterator[tuple[str, Any]]:
        """Each task's key and its result or Failure, as they finish. Bad input ends the run."""
        alone = functools.partial(_alone, work)
        if not tasks or (self.count == 1 and not self.scheduler):
            answers = ((key, alone(task)) for key, task in tasks.items())
        elif self.scheduler:
            answers = on_cluster(alone, tasks, self.scheduler, self.wait)
        else:  # even for one task, which may be the one that killed its worker in the last run
            answers = on_processes(alone, tasks, self.count or cores())
        with closing(answers):
            for key, answer in answers:
                if isinstance(answer, InputError):
                    raise answer
                yield key, answer

    def run(
        self, work: Callable[[Any], Any], tasks: Mapping[str, Any]
    ) -> Iterator[tuple[str, Any]]:
        """Each task's key and result, as they finish. The first failure ends the run."""
        for key, answer in self.attempt(work, tasks):
            if isinstance(answer, Failure):
                raise Unfinished(f"Task {key} failed. {answer.reason}\n{answer.trace}")
            yield key, answer


def _alone(work: Callable[[Any], Any], task: Any) -> Any:
    try:
        with one_thread(), tracking(None):
            return work(task)
    except Exception as error:
        return error if is_bad_input(error) else Failure.of(error)
