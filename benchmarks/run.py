"""``python benchmarks/run.py [JOB ...]`` prints a Markdown table. Run it on a quiet machine.

Each job runs in a process of its own with an empty compiler cache. Each side runs once untimed,
and then by the rule in ``timing``. Our first run's excess is import and compile time.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from typing import Any

from jobs import JOBS, Job
from timing import best_time

from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.support.threads import one_thread

_DIGITS = 5  # pfn, the least exact peer, stops at a gap of 1e-6


def measure(job: Job) -> dict[str, Any]:
    work, started = job.prepare(job.n), time.perf_counter()
    answer = work()
    first = time.perf_counter() - started
    seconds = best_time(work)
    with one_thread():
        on_one_core = best_time(work)
    larger = best_time(job.prepare(job.larger)) if job.larger else None
    kinds = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    memory = max(resource.getrusage(kind).ru_maxrss for kind in kinds) / 1024  # before R's data
    with RSession() as r:
        try:
            peers, note = [asdict(peer) for peer in job.peers(r, job.n, answer)], ""
        except NotRun as reason:
            peers, note = [], f"not run: {reason}"
    note = note or (answer if isinstance(answer, str) else "")
    return {
        "first": first,
        "seconds": seconds,
        "on_one_core": on_one_core,
        "larger": larger,
        "memory": memory,
        "peers": peers,
        "note": note,
    }


def _against(found: dict[str, Any], peer: dict[str, Any]) -> str:
    ratio, alone = (found[key] / peer["seconds"] for key in ("seconds", "on_one_core"))
    named = f"{peer['name']} ({peer['seconds']:.3g} s)"
    if ratio < 0.25:
        text = f"{1 / ratio:,.0f} times faster than {named}, {1 / alone:,.0f} on one core"
    else:
        text = f"{ratio:.2f} of {named}, {alone:.2f} on one core"
    if peer["digits"] is not None:
        text += f"; {peer['digits']:.0f} digits agree"
        text += ", TOO FEW" if peer["digits"] < _DIGITS else ""
    return text


def row(job: Job, found: dict[str, Any]) -> str:
    seconds, peers = found["seconds"], [_against(found, peer) for peer in found["peers"]]
    growth = f"{found['larger'] / seconds:.1f}" if found["larger"] else ""
    cells = [
        job.title,
        f"{job.n:,}" if job.n else "",
        f"{seconds:.3g}",
        f"{found['on_one_core']:.3g}",
        "<br>".join([*peers, *filter(None, [found["note"]])]),
        growth,
        f"{found['memory']:.0f}",
        f"{max(found['first'] - seconds, 0):.1f}",
    ]
    return "| " + " | ".join(cells) + " |"


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["--one"]:
        print(json.dumps(measure(JOBS[arguments[1]])))
        return 0
    print(
        "| Job | n | Seconds | On one core | Against | Time at 10 n | Peak MB | First run adds, s |"
    )
    print("|---|--:|--:|--:|---|---|--:|--:|")
    disagree = False
    for name in arguments or JOBS:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, __file__, "--one", name]
            output = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        line = row(JOBS[name], json.loads(output))
        print(line, flush=True)
        disagree |= "TOO FEW" in line
    return int(disagree)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
