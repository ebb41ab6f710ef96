"""What goes to the terminal: results to standard output, everything else to standard error."""

import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from cpreport.support.files import json_text
from cpreport.support.progress import listening, on_compiling, tracking

if TYPE_CHECKING:
    from cpreport.data.sample import Sample

CHECK_FAILED, BAD_INPUT, ALARM = 1, 2, 3
_BAR_DELAY = 1.0  # seconds before a bar appears
_COMPILING = "Compiling for this machine. That takes some seconds, and is kept for later runs..."
_one_bar = threading.Lock()


def inert(text: str) -> str:
    """``text`` without the control characters that could steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def show(text: object) -> None:
    """For a reader, in the console's encoding. A path is for a script too, and loses no letter."""
    line = inert(str(text))
    if isinstance(text, PurePath):
        emit(f"{line}\n", sys.getfilesystemencoding())
    else:
        print(line)


def emit(text: str, encoding: str = "utf-8") -> None:
    """For a program: the same bytes whatever the console's encoding."""
    if not hasattr(sys.stdout, "buffer"):  # a notebook's stream takes text only
        sys.stdout.write(text)
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
    sys.stdout.buffer.flush()


def say(text: str) -> None:
    print(inert(text), file=sys.stderr)


def say_how_read(sample: "Sample") -> None:
    from cpreport.data.account import account
    from cpreport.methods.common.regression.working import whole

    for line in account(whole(sample).times, sample.record):
        say(f"read: {line}")


def show_result(result: Any, as_json: bool) -> None:
    """``to_dict()`` alone on standard output, or the summary."""
    if as_json:
        for warning in result.warnings:
            say(f"warning: {warning}")
        emit(json_text(result.to_dict()))
    else:
        show(result.summary())


def show_remarks(remarks: list[str], as_json: bool) -> None:
    """After a result. JSON stays alone on standard output."""
    text = "\n".join(remarks)
    if as_json:
        say(text)
    else:
        show(f"\n{text}")


def showing_stages() -> AbstractContextManager[None]:
    return listening(lambda label: say(f"{label}..."))


@contextmanager
def terminal() -> Iterator[None]:
    """Warnings as single lines, and progress bars if someone is watching."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with (
        warnings.catch_warnings(),
        tracking(_with_bar if sys.stderr.isatty() else None),
        on_compiling(lambda: say(_COMPILING)),
    ):
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        yield


def _with_bar(steps: Iterable[Any], total: int, label: str) -> Iterator[Any]:
    """The outermost loop gets a bar once it has kept the user waiting."""
    if not _one_bar.acquire(blocking=False):
        yield from steps
        return
    with ExitStack() as stack:
        stack.callback(_one_bar.release)
        started, bar = time.monotonic(), None
        for done, step in enumerate(steps):
            if bar is None and time.monotonic() - started > _BAR_DELAY:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                task = bar.add_task(label, total=total)
            if bar is not None:
                bar.update(task, completed=done)
            yield step
