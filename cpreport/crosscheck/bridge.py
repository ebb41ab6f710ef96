"""R in a child process, so that a missing or broken R cannot take the caller down."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
import threading
from importlib import resources
from pathlib import Path
from typing import Any, Self

from cpreport.crosscheck.installation import (
    INSTALL_R,
    has_r,
    install_package,
    install_rpy2,
    rpy2_version,
)
from cpreport.crosscheck.startup import ignored_folders, ignoring_project_libraries, r_environment

__all__ = ["PACKAGES", "NotRun", "RSession", "ignoring_project_libraries"]

PACKAGES = ("quantreg", "sandwich", "strucchange", "MASS", "expm", "goftest", "nlme", "sde")
_START_SECONDS = 120
_CALL_SECONDS = 900


class NotRun(Exception):
    """R gave no answer. The message holds the reason and the remedy."""


class RSession:
    """The functions of the reference scripts. Every call raises NotRun if R cannot answer.

    R starts on the first call, without any profile, in an empty folder of its own. It has the
    libraries that an R started in the working directory would have.
    """

    def __init__(self, switched_off: bool = False) -> None:
        self._problem = "R was switched off. Run with --r auto." if switched_off else ""
        self._child: subprocess.Popen[bytes] | None = None
        self._cleanup = contextlib.ExitStack()
        self._versions: dict[str, str] = {}
        self._ignored = ignored_folders()  # R may be started later, by another thread

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    @property
    def problem(self) -> str:
        """Why R cannot be used, with the remedy; empty if it can."""
        if not self._problem and self._child is None:
            self._start()
        return self._problem

    @property
    def versions(self) -> dict[str, str]:
        """Of R, rpy2 and each installed package. Empty without R."""
        return {} if self.problem and not self._versions else self._versions

    def call(self, function: str, *, package: str = "R", **arguments: Any) -> dict[str, Any]:
        """The named list that an R function returns. It needs ``package``."""
        if self.problem:
            raise NotRun(self.problem)
        if package not in self._versions:
            raise NotRun(
                f"The R package {package} is not installed. Run {install_package(package)}."
            )
        succeeded, value = self._exchange((function, arguments), _CALL_SECONDS)
        if not succeeded:
            raise NotRun(self._problem or f"R stopped with an error: {' '.join(value.split())}")
        return dict(value)

    def interrupt(self) -> None:
        """From another thread: end the call under way, and refuse further ones."""
        self._problem = self._problem or "R was interrupted."
        if child := self._child:
            child.kill()

    def _start(self) -> None:
        if not has_r():
            self._problem = (
                f"R is not installed. On Debian, run {INSTALL_R}; then 'cpreport doctor', which "
                "names the rpy2 for that R."
            )
            return
        if not rpy2_version():
            self._problem = f"rpy2 is not installed. Run {install_rpy2()}."
            return
        scratch = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        try:
            environment = r_environment(scratch, self._ignored + ignored_folders())
        except (OSError, subprocess.SubprocessError):
            self._stop()
            self._problem = "R does not start. Check that Rscript runs, and R_HOME if it is set."
            return
        scripts = sorted(
            str(path) for path in resources.files("cpreport.reference").iterdir()
            if path.name.endswith(".R")
        )  # fmt: skip
        self._child = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *scripts],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=scratch,
            env=environment,
        )
        succeeded, value = self._exchange(None, _START_SECONDS)
        if succeeded:
            succeeded, value = self._exchange(("versions", {"packages": PACKAGES}), _START_SECONDS)
        if not succeeded:
            self._stop()
            self._problem = (
                f"rpy2 {rpy2_version()} could not start R ({' '.join(value.split())[:200]}). "
                f"Check that R itself starts, then run {install_rpy2()}."
            )
            return
        self._versions = {name: found[0] for name, found in value.items()}
        self._versions["rpy2"] = str(rpy2_version())

    def _exchange(self, request: Any, seconds: float) -> tuple[bool, Any]:
        child = self._child
        assert child and child.stdin and child.stdout
        watchdog = threading.Timer(seconds, child.kill)
        watchdog.start()
        try:
            if request is not None:
                pickle.dump(request, child.stdin)
                child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._stop()
            cause = f"the R process died or did not answer in {seconds} seconds"
            self._problem = f"R gave no answer: {cause}. Run 'cpreport doctor'."
            return False, cause
        finally:
            watchdog.cancel()

    def _stop(self) -> None:
        if self._child is not None:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                self._child.communicate(
                    timeout=2
                )  # R removes its own scratch folder on the way out
            self._child.kill()
            self._child.wait()
            self._child = None
        self._cleanup.close()
