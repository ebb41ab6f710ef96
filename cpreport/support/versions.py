"""The versions on which a stored result, or one from another process, depends."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib import metadata

from cpreport.support.errors import InputError, listed
from cpreport.support.release import release

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "llvmlite",
    "statsmodels",
    "formulaic",
    "pyarrow",
    "matplotlib",
)


@cache
def versions() -> dict[str, str]:
    """Read once, since a process keeps the code that it loaded when the disk is upgraded."""
    return {
        "cpreport": release(),
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        **{name: metadata.version(name) for name in _LIBRARIES},
    }


def require_same_versions(worker: str, theirs: Mapping[str, str], remedy: str) -> None:
    """Refuse a worker whose results could differ from this process's."""
    ours = versions()
    differences = [
        f"{name} {theirs[name]} (here {ours[name]})"
        for name in ours
        if name in theirs and theirs[name] != ours[name]
    ]
    if differences:
        raise InputError(f"{worker} is refused: it has {listed(differences, most=20)}. {remedy}")
