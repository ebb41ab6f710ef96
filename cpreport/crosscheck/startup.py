"""The environment that R starts in: it has the user's libraries, and runs no profile."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from cpreport.crosscheck import installation

_ignored: ContextVar[tuple[Path, ...]] = ContextVar("ignored", default=())


@contextmanager
def ignoring_project_libraries(*folders: Path) -> Iterator[None]:
    """An RSession made inside takes nothing from the working directory, nor from ``folders``.

    Loading an R package runs its code, so a folder that came from someone else must not name one.
    """
    token = _ignored.set((*_ignored.get(), *(path.resolve() for path in (Path(), *folders))))
    try:
        yield
    finally:
        _ignored.reset(token)


def ignored_folders() -> tuple[Path, ...]:
    return _ignored.get()


def r_environment(scratch: Path, ignored: tuple[Path, ...] = ()) -> dict[str, str]:
    """The variables for an R that is to start in the empty folder ``scratch``.

    Flags such as --vanilla are not enough, since rpy2 also runs Rscript without them.
    """
    # R_TESTS names a file that R runs even under --vanilla.
    quiet = {**os.environ, "R_PROFILE": os.devnull, "R_PROFILE_USER": os.devnull, "R_TESTS": ""}
    libraries = [path for path in _libraries(scratch, ignored, quiet) if _allowed(path, ignored)]
    return {
        **quiet,
        "R_ENVIRON": os.devnull,
        "R_ENVIRON_USER": os.devnull,
        "R_LIBS": os.pathsep.join(map(str, libraries)),
        "R_LIBS_USER": "NULL",
        "R_LIBS_SITE": "NULL",
    }


def _libraries(scratch: Path, ignored: tuple[Path, ...], quiet: dict[str, str]) -> list[Path]:
    """R itself reads the Renviron files, whose quoting and defaults are its own."""
    project = scratch if ignored else Path.cwd()
    named = os.environ.get("R_ENVIRON_USER")
    choices = [named] if named else [".Renviron", "~/.Renviron"]
    files = [project / os.path.expanduser(name) for name in choices]  # noqa: PTH111  (never raises)
    renviron = next((f for f in files if f.is_file() and _allowed(f, ignored)), os.devnull)
    site = [os.environ["R_ENVIRON"]] if os.environ.get("R_ENVIRON") else []
    command = [installation.rscript(), "--vanilla", "--default-packages=NULL"]
    said = subprocess.check_output(
        [*command, Path(__file__).with_name("libraries.R"), project, renviron, *site],
        stdin=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=scratch,
        env=quiet,
        timeout=installation.SECONDS,
    )
    return [Path(os.fsdecode(line)) for line in said.splitlines()]


def _allowed(path: Path, ignored: tuple[Path, ...]) -> bool:
    """The home folder and those above it hold the user's own settings, and are no project."""
    return not any(
        path.resolve().is_relative_to(folder) and not Path.home().resolve().is_relative_to(folder)
        for folder in ignored
    )
