"""A reader in a child process, with a cap on its memory and time.

A small Stata, R, SAS or SPSS file can stand for a vast table, which the libraries build before it
can be measured. They also warn freely, and only a process of their own can be silenced without
touching the warning filters that the caller's threads share.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from cpreport.data.read.options import ReadOptions
from cpreport.data.table import Table
from cpreport.support.errors import InputError

MEMORY = 2 * 2**30
_SECONDS = 300
# Pools of threads and of memory reserve space that would count against the cap.
_LEAN = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}


def read_confined(
    read: Callable[[bytes, ReadOptions], Table], content: bytes, options: ReadOptions
) -> Table:
    """``read(content, options)``. A failure other than InputError comes back as ValueError."""
    worker = Path(__file__).with_name("confined_worker.py")
    request = pickle.dumps((MEMORY, sys.path)) + pickle.dumps((read, content, options))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-W", "ignore", str(worker)],
            input=request,
            capture_output=True,
            env=os.environ | _LEAN,
            timeout=_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        raise InputError(
            f"The file cannot be opened within the limits of {MEMORY // 2**20:,} MiB of memory and "
            f"{_SECONDS} seconds. Save only the part that you need, as Parquet or CSV."
        ) from None
    answer = pickle.loads(done.stdout)  # written by our own worker
    if isinstance(answer, Exception):
        raise answer
    return answer
