"""Where and with what a result was made."""

import platform
from importlib import metadata
from typing import Any

from cpreport.support.release import release

_PACKAGES = ("numpy", "scipy", "pandas", "numba", "statsmodels", "formulaic", "matplotlib")


def provenance() -> dict[str, Any]:
    return {
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": {
            "cpreport": release(),
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in _PACKAGES},
        },
    }
