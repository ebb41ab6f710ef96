"""The R that is installed, and the rpy2 that fits it. Run as a module, it prints the latter."""

import os
import re
import shutil
import subprocess
from importlib import metadata
from pathlib import Path

INSTALL_R = (
    "apt-get install r-base-dev libtirpc-dev r-cran-quantreg r-cran-strucchange "
    "r-cran-sandwich r-cran-expm r-cran-mass r-cran-goftest r-cran-nlme"
)
SECONDS = 60  # for R to answer a question about itself


def has_r() -> bool:
    return bool(shutil.which("R") or os.environ.get("R_HOME"))


def rscript() -> str:
    """The Rscript of the R that rpy2 loads."""
    home = os.environ.get("R_HOME")
    return str(Path(home, "bin", "Rscript")) if home else "Rscript"


def r_version() -> tuple[int, ...] | None:
    """None if R does not answer. Asking starts no session, so no profile runs."""
    try:
        said = subprocess.check_output(
            [rscript(), "--version"], stderr=subprocess.STDOUT, timeout=SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return None
    found = re.search(rb"version (\d+)\.(\d+)\.(\d+)", said)
    return tuple(map(int, found.groups())) if found else None


def rpy2_version() -> str | None:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def rpy2_requirement() -> str:
    """rpy2 3.6 installs against any R, but needs 4.5 to start. R 4.6 needs rpy2 3.6.7."""
    return "rpy2>=3.6.7" if (r_version() or ()) >= (4, 5) else "rpy2==3.5.17"


def install_rpy2() -> str:
    """The command that installs the rpy2 for this R, in place of any other."""
    # A cached wheel may have been built against another R.
    install = f'pip install --no-cache-dir "{rpy2_requirement()}"'
    # The parts of 3.6 are packages of their own, and left behind they hide the files of 3.5.
    remove = "pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects"
    return f"{remove} && {install}" if rpy2_version() else install


def install_package(name: str) -> str:
    """The command that installs an R package."""
    return f"Rscript -e 'install.packages(\"{name}\")'"


if __name__ == "__main__":
    print(rpy2_requirement())
