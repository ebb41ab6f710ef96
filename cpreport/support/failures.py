"""Failures that say nothing about a task's input, and that may not happen a second time."""

import traceback
from dataclasses import dataclass

from cpreport.support.errors import InputError

_WRONG_PATH = (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError)


@dataclass(frozen=True)
class Failure:
    """Stands in the place of a task's result, and is never stored."""

    reason: str
    trace: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            reason = str(error)
        elif isinstance(error, MemoryError):
            reason = "Out of memory. Free some, or use fewer workers."
        elif isinstance(error, OSError):
            reason = f"The operating system reported: {error}."
        else:
            reason = f"Internal error: {error!r}."
        return cls(reason, "".join(traceback.format_exception(error)))


class Unfinished(RuntimeError):
    """Work that needs the result of every task did not get them all."""


WORKER_DIED = Failure(
    "Its worker died on both tries, perhaps for lack of memory. Use fewer workers, or give them "
    "more memory."
)


def is_bad_input(error: BaseException) -> bool:
    """An InputError can also be the wording of a full disk, or of one that cannot be read."""
    cause = error.__context__
    passing = isinstance(cause, MemoryError | OSError) and not isinstance(cause, _WRONG_PATH)
    return isinstance(error, InputError) and not passing
