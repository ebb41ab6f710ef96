"""Batches whose processes are killed, or that meet in one folder."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from batches import DIE, FLAGS, sabotaged, statuses, write_panel

SAYING_WHEN_IT_WAITS = """
import fcntl, sys
from cpreport.cli.main import main

def flock(handle, how, sound=fcntl.flock):
    try:
        sound(handle, how | fcntl.LOCK_NB)
    except BlockingIOError:
        print("waiting", file=sys.stderr, flush=True)
        sound(handle, how)

fcntl.flock = flock
main()
"""


def arguments(folder, workers, count=4):
    panel = write_panel(folder / f"{count}.csv", count)
    flags = ["--reports", "none", "--workers", workers, "--out", folder / "o"]
    return ["batch", *map(str, [panel, *FLAGS, *flags])]


def until(condition):
    """The limit only keeps a broken run from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def held_batch(folder, workers):
    """A batch that stays at its last series until the file ``go`` appears; and that worker."""
    held, go = folder / "held", folder / "go"
    action = (
        f"Path({str(held)!r}).write_text(str(os.getpid()))\n"
        f"        while not Path({str(go)!r}).exists(): time.sleep(0.05)"
    )
    with subprocess.Popen([*sabotaged(folder, action), *arguments(folder, workers)]) as parent:
        family = [psutil.Process(parent.pid)]
        try:
            until(lambda: held.exists() and held.read_text())
            family += family[0].children()
            yield parent, family
        finally:
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_series_that_kills_its_workers_is_listed_and_the_rest_finish(tmp_path):
    command = [*sabotaged(tmp_path, DIE), *arguments(tmp_path, 2)]
    for _ in range(2):  # the second time, it is the only task left
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert (done.returncode, "Traceback" in done.stderr) == (1, False)
        assert "=shop/3: Not finished. Its worker died" in done.stderr
        assert [key for key, s in statuses(tmp_path / "o").items() if s == "error"] == ["'=shop/3"]
        assert "This batch is incomplete" in (tmp_path / "o/index.html").read_text()


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_the_workers_end_with_their_parent(tmp_path, ending):
    with held_batch(tmp_path, 2) as (parent, family):
        assert len(family) > 1
        getattr(parent, ending)()
        until(lambda: all(map(has_ended, family)))


def test_two_batches_at_once_take_turns(tmp_path):
    command = [sys.executable, "-c", SAYING_WHEN_IT_WAITS, *arguments(tmp_path, 1, count=3)]
    with (
        held_batch(tmp_path, 1) as (first, _),
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as second,
    ):
        try:
            assert second.stderr.readline() == "waiting\n"
            assert not (tmp_path / "o/summary.csv").exists()
        finally:
            (tmp_path / "go").touch()
        assert (first.wait(), second.wait()) == (0, 0)
    assert len(statuses(tmp_path / "o")) == 3
