import os
import pty
import select
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from made_up import regression

import cpreport as cp
from cpreport.support.progress import CostWarning


def test_threads_change_no_bit(monkeypatch):
    y, x = regression(0, n=1500, p=2)

    def everything():
        results = [
            cp.gradient_cusum(y, x, loss=cp.Huber(), n_resamples=199, rng=1),
            cp.marked_cusum(y, x, statistic="t3", n_resamples=199, rng=1),
            cp.global_stability(y, x),
            cp.global_stability(y[:200], x[:200], n_resamples=199, rng=1),
        ]
        return [result.to_dict() for result in results]

    monkeypatch.setenv("CPREPORT_THREADS", "1")
    alone = everything()
    monkeypatch.setenv("CPREPORT_THREADS", "5")
    assert everything() == alone


def test_it_works_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from cpreport.support.threads import compiled

    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert compiled(lambda x: x.sum())(np.ones(3)) == 3


@pytest.mark.filterwarnings("error::cpreport.support.progress.CostWarning")
def test_hours_of_work_are_announced_first():
    with pytest.raises(CostWarning, match="roughly .* hours. One covariate"):
        cp.marked_cusum(*regression(0, n=200_000))


def test_a_terminal_gets_a_bar_and_ctrl_c_stops_cleanly(tmp_path):
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "cpreport",
        "simulate",
        "juhl-xiao",
        "--runs",
        "500000",
        "--workers",
        "2",
    ]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=theirs,
        env=environment,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    ) as child:
        screen, deadline = b"", time.monotonic() + 120
        while b"Simulating" not in screen and time.monotonic() < deadline:
            screen += os.read(ours, 4096) if select.select([ours], [], [], 1)[0] else b""
        os.killpg(child.pid, signal.SIGINT)
        while select.select([ours], [], [], 1)[0] or child.poll() is None:
            screen += os.read(ours, 4096) if select.select([ours], [], [], 0)[0] else b""
    assert (child.returncode, b"Simulating" in screen, b"Traceback" in screen) == (130, True, False)
