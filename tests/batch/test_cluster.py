"""Batches on a Dask cluster of the test's own, on loopback."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest
from batches import DIE, FLAGS, SABOTAGED, statuses, summary, write_panel

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """Each process has a folder of its own."""

    def __init__(self, folder, stack):
        from distributed import Client

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.address, self.folder, self.stack = f"tcp://127.0.0.1:{port}", folder, stack
        self.nodes = []
        self._start("scheduler", "--port", port)
        self.client = stack.enter_context(Client(self.address, timeout=120, set_as_default=False))

    def _start(self, *command):
        home = self.folder / f"node{len(self.nodes)}"
        home.mkdir()
        launch = [sys.executable, "-m", "dask", *map(str, command), *LOCAL]
        node = subprocess.Popen(launch, cwd=home, stderr=subprocess.DEVNULL)
        self.nodes.append(self.stack.enter_context(node))
        self.stack.callback(node.kill)

    def add_workers(self, count, *flags, setup=""):
        """Each runs the code ``setup`` first."""
        preload = self.folder / "preload.py"
        preload.write_text(f"def dask_setup(worker): exec({setup!r}, {{'__name__': 'setup'}})")
        flags = (*flags, "--preload", preload)
        for _ in range(count):
            self._start("worker", self.address, "--nthreads", 1, "--no-nanny", *flags)
        self.client.wait_for_workers(count, timeout=120)


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture
def batch(cli, cluster, tmp_path):
    panel = write_panel(tmp_path / "p.csv", 4)
    flags = [*FLAGS, "--reports", "none", "--scheduler", cluster.address, "--out", tmp_path / "o"]
    return lambda *more: cli("batch", panel, *flags, *more)


def test_one_process_two_and_a_cluster_that_loses_a_worker_agree(cli, cluster, tmp_path, request):
    count = request.config.getoption("--batch-series")
    cluster.add_workers(2)
    address, victim = cluster.address, cluster.nodes[1]
    flags = [write_panel(tmp_path / "p.csv", count), *FLAGS, "--reports", "none"]
    for workers in (1, 2):
        assert cli("batch", *flags, "--workers", workers, "--out", tmp_path / str(workers))[0] == 0
    done_at_the_kill = []

    def kill_midway():
        deadline = time.monotonic() + 900
        while (
            done := len(list(tmp_path.glob("dask/parts/*.json")))
        ) < count / 3 and time.monotonic() < deadline:
            time.sleep(0.02)
        victim.kill()
        done_at_the_kill.append(done)

    threading.Thread(target=kill_midway, daemon=True).start()
    assert cli("batch", *flags, "--scheduler", address, "--out", tmp_path / "dask")[0] == 0
    assert done_at_the_kill[0] < count
    assert len({(tmp_path / name / "summary.csv").read_bytes() for name in ("1", "2", "dask")}) == 1
    rows = summary(tmp_path / "dask")
    assert (len(rows), rows[0]["Series"]) == (count, "'=shop/0")
    assert float(rows[0]["p-value"]) < 0.003  # beyond the reach of the usual draws

    study = ["simulate", "juhl-xiao", "--runs", 100, "--out"]
    assert (
        cli(*study, tmp_path / "s1", "--scheduler", address)[1]
        == cli(*study, tmp_path / "s2", "--workers", 1)[1]
    )


def test_a_series_that_kills_dask_workers_is_listed_and_the_rest_finish(batch, cluster, tmp_path):
    cluster.add_workers(4, setup=SABOTAGED.format(action=DIE))
    code, _, err = batch()
    assert (code, "=shop/3: Not finished. Its worker died" in err) == (1, True)
    assert [key for key, s in statuses(tmp_path / "o").items() if s == "error"] == ["'=shop/3"]
    assert len(cluster.client.nthreads()) == 2


def test_no_workers_is_said_at_once_and_ends_in_an_error(batch, cli, cluster, tmp_path):
    study = ["juhl-xiao", "--scheduler", cluster.address, "--out", tmp_path / "s"]
    for code, _, err in batch("--worker-wait", 1), cli("simulate", *study, "--worker-wait", 1):
        notice, error = err.splitlines()
        assert code == 2
        assert notice.endswith("has no workers. Waiting up to 1 second for one.")
        assert f"dask worker {cluster.address}" in error


@pytest.mark.parametrize(
    ("pretence", "difference"),
    [
        ("import cpreport; cpreport.__version__ = '0.0.1'", "cpreport 0.0.1+"),
        (
            "from importlib import metadata as m; real = m.version; "
            "m.version = lambda name: '1.0' if name == 'scipy' else real(name)",
            "scipy 1.0 (here ",
        ),
        ("import sys; sys.modules['cpreport.support.versions'] = None", "an earlier release"),
    ],
    ids=["release", "library", "earlier"],
)
def test_a_worker_with_other_versions_is_refused(batch, cluster, tmp_path, pretence, difference):
    cluster.add_workers(1, "--name", "odd-one", setup=pretence)
    code, _, err = batch()
    assert (code, "'odd-one' is refused" in err, difference in err) == (2, True, True)
    assert not list(tmp_path.glob("o/parts/*"))


def test_a_scheduler_that_goes_away_gives_one_error(batch, cluster):
    import dask

    stop = f"os.kill({cluster.nodes[0].pid}, signal.SIGKILL); time.sleep(600)"
    cluster.add_workers(1, setup=SABOTAGED.format(action=stop))
    cluster.client.close()
    with dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
        code, _, err = batch()
    assert (code, "stopped answering" in err, "Traceback" in err) == (2, True, False)
