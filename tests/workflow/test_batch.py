import csv
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.stats.multitest import multipletests

from cpreport.workflow import batch

FLAGS = ["--by", "shop", "--formula", "sales ~ 1", "--r", "off", "--engine", "pandoc"]


def write_panel(path, count):
    """Shop 0 changes, and the last one is constant."""
    rng = np.random.default_rng(0)
    sales = rng.normal(size=(count, 60))
    sales[0, 30:] += 3
    sales[-1] = 1
    months = pd.period_range("2001-01", periods=60, freq="M")
    shops = [f"=shop/{k}" for k in range(count)]
    frame = pd.DataFrame(
        {"shop": np.repeat(shops, 60), "month": np.tile(months, count), "sales": sales.ravel()}
    )
    frame.to_csv(path, index=False)
    return path


def summary(folder):
    return list(csv.DictReader((folder / "summary.csv").read_text().splitlines()))


def test_index_reports_and_a_bad_series(cli, tmp_path):
    code, out, err = cli(
        "batch", write_panel(tmp_path / "p.csv", 8), *FLAGS, "--workers", 1, "--out", tmp_path / "o"
    )
    rows = summary(tmp_path / "o")
    assert (code, out.strip()) == (0, str(tmp_path / "o/index.html"))
    assert [rows[0][key] for key in ("Series", "Status", "Change after")] == [
        "'=shop/0",
        "flagged",
        "2003-06",
    ]
    assert (rows[-1]["Status"], "is 1 in every row" in err) == ("error", True)
    raw, adjusted = ([float(row[key]) for row in rows[:-1]] for key in ("p-value", "Adjusted"))
    assert adjusted == approx(multipletests(raw, method="fdr_bh")[1])
    reports = list((tmp_path / "o/reports").iterdir())
    assert len(reports) == sum(row["Status"] == "flagged" for row in rows)
    assert (
        f'href="reports/{reports[0].name}/report.html"' in (tmp_path / "o/index.html").read_text()
    )
    assert cli("verify", reports[0])[0] == 0


def test_a_stopped_batch_resumes_and_seeds_follow_keys(cli, tmp_path, monkeypatch):
    sound, calls = batch._screened, []

    def interrupted(task):
        calls.append(task[1])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return sound(task)

    def run(count):
        flags = [*FLAGS, "--workers", 1, "--reports", "none", "--out", tmp_path / str(count)]
        return cli("batch", write_panel(tmp_path / "p.csv", count), *flags)[0]

    monkeypatch.setattr(batch, "_screened", interrupted)
    assert (run(5), run(5), calls.count(0)) == (130, 0, 6)
    run(12)
    few, many = ({row["Series"]: row for row in summary(tmp_path / name)} for name in ("5", "12"))
    assert few["'=shop/2"]["p-value"] == many["'=shop/2"]["p-value"]
    assert len({row["Seed"] for row in many.values()}) == 12


def test_many_responses_and_many_studies(cli, nile, tmp_path):
    nile.assign(noise=np.random.default_rng(0).normal(size=100), river="Nile").to_csv(
        tmp_path / "d.csv", index=False
    )
    quick = ["--reports", "none", "--workers", 1]
    assert (
        cli("batch", tmp_path / "d.csv", "--response", "*", *quick, "--out", tmp_path / "a")[0] == 0
    )
    assert [(row["Series"], row["Change after"]) for row in summary(tmp_path / "a")] == [
        ("volume", "1898"),
        ("noise", ""),
    ]
    (tmp_path / "good.toml").write_text('formula = "volume ~ 1"\nseed = 7\n[data]\npath = "d.csv"')
    assert (
        cli(
            "batch",
            tmp_path / "good.toml",
            tmp_path / "absent.toml",
            *quick,
            "--out",
            tmp_path / "b",
        )[0]
        == 0
    )
    assert [(row["Status"], row["Seed"]) for row in summary(tmp_path / "b")] == [
        ("flagged", "7"),
        ("error", ""),
    ]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in a folder of its own."""
    from distributed import Client

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port)],
        *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    with ExitStack() as stack:
        processes = []
        for k, command in enumerate(commands):
            (tmp_path / f"node{k}").mkdir()
            launch = [sys.executable, "-m", "dask", *command, *local]
            processes.append(
                stack.enter_context(
                    subprocess.Popen(launch, cwd=tmp_path / f"node{k}", stderr=subprocess.DEVNULL)
                )
            )
            stack.callback(processes[-1].kill)
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1]


def test_one_process_two_and_a_cluster_that_loses_a_worker_agree(cli, cluster, tmp_path, request):
    count = request.config.getoption("--batch-series")
    address, victim = cluster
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
    assert float(rows[0]["p-value"]) < 0.003  # what 999 draws could give at best, after Holm

    study = ["simulate", "juhl-xiao", "--runs", 100, "--out"]
    assert (
        cli(*study, tmp_path / "s1", "--scheduler", address)[1]
        == cli(*study, tmp_path / "s2", "--workers", 1)[1]
    )
