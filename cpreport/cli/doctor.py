"""What is installed around cpreport."""

import platform
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from cpreport import __version__
from cpreport.crosscheck import bridge, installation
from cpreport.crosscheck.startup import r_environment
from cpreport.report.render import INSTALL_QUARTO, find_engine
from cpreport.support.errors import InputError


@dataclass(frozen=True)
class Part:
    name: str
    works: bool
    detail: str
    remedy: str = ""


def examine_machine() -> list[Part]:
    parts = [Part("cpreport", True, f"{__version__} on Python {platform.python_version()}")]
    with bridge.RSession() as session:
        problem, versions = session.problem, session.versions or _versions_without_rpy2()
    rpy2, install_r = installation.rpy2_version(), f"{installation.INSTALL_R}  # on Debian"
    install_rpy2 = installation.install_rpy2() if "R" in versions else "cpreport doctor  # after R"
    parts += [
        Part("R", "R" in versions, versions.get("R", "not found"), install_r),
        Part("rpy2", bool(rpy2), rpy2 or "not found", install_rpy2),
    ]
    if rpy2 and "R" in versions:
        parts.append(Part("rpy2 with R", not problem, problem or "they fit", install_rpy2))
    for name in bridge.PACKAGES:
        found = versions.get(name, "not found")
        parts.append(
            Part(f"R package {name}", name in versions, found, installation.install_package(name))
        )
    for name, remedy in [("pandoc", "pip install pypandoc-binary"), ("quarto", INSTALL_QUARTO)]:
        try:
            parts.append(Part(name, True, find_engine(name).version))
        except (InputError, OSError):
            parts.append(
                Part(name, False, "not found; reports need pandoc or Quarto, not both", remedy)
            )
    return parts


def _versions_without_rpy2() -> dict[str, str]:
    """R and its packages may be sound even where rpy2 is not."""
    script = (
        "p <- installed.packages(); p <- p[!duplicated(p[, 1]), ]; "
        "cat('R', format(getRversion()), rbind(p[, 1], p[, 3]))"
    )
    try:
        with tempfile.TemporaryDirectory() as scratch:
            words = subprocess.check_output(
                [installation.rscript(), "--vanilla", "-e", script],
                text=True,
                stderr=subprocess.DEVNULL,
                cwd=scratch,
                env=r_environment(Path(scratch)),
                timeout=installation.SECONDS,
            ).split()
    except (OSError, subprocess.SubprocessError):
        return {}
    return dict(zip(words[::2], words[1::2], strict=False))
