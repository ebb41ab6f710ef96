"""Freed memory goes back to the system on request, and is otherwise used again."""

import platform
import subprocess
import sys

import pytest

FREED_AMONG_KEPT = """
import mmap
from cpreport.support.memory import release_free_memory, reuse_freed_memory

def megabytes():
    return int(open("/proc/self/statm").read().split()[1]) * mmap.PAGESIZE // 2**20

reuse_freed_memory()
blocks = [bytearray(b"x") * 2**20 for _ in range(100)]
full = megabytes()
del blocks[:-1]
kept = megabytes()
release_free_memory()
print(full - kept, full - megabytes())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The C library is not glibc.")
def test_freed_blocks_are_kept_until_they_are_released():
    done = subprocess.run([sys.executable, "-c", FREED_AMONG_KEPT], capture_output=True, check=True)
    at_once, on_request = map(int, done.stdout.split())
    assert at_once < 10
    assert on_request > 90
