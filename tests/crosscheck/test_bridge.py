import sys

import pytest
from made_up import regression

from cpreport.crosscheck import bridge
from cpreport.crosscheck.bridge import NotRun, RSession
from cpreport.crosscheck.comparison import agreement
from cpreport.crosscheck.packages import against_rq, against_sandwich


def rows_of(session):
    y, x = regression(0)
    return against_rq(session, "m", "c", x, y, 0.3) + against_sandwich(session, "m", "c", y)


def test_live_agreement(r):
    assert [(row.quantity, row.status) for row in rows_of(r)] == [
        ("loss", "pass"),
        ("coefficients", "pass"),
        ("rank scores", "pass"),
        ("long-run variance", "pass"),
    ]


def test_an_error_in_r_leaves_the_session_usable(r):
    with pytest.raises(NotRun, match="R stopped with an error"):
        r.call("peer_lm", X=[1, 2], y=[1, 2, 3])
    with pytest.raises(NotRun, match="install.packages"):
        r.call("peer_lm", package="absent")
    assert {row.status for row in rows_of(r)} == {"pass"}


def test_missing_r_is_not_run(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    with RSession() as session:
        rows = rows_of(session)
    assert {row.status for row in rows} == {"not run"}
    assert "apt-get install r-base-dev" in rows[0].note


@pytest.mark.parametrize(
    "body",
    ["raise ImportError('ffi.error')", "import os; os._exit(139)", "import time; time.sleep(60)"],
)
def test_broken_rpy2_is_not_run(monkeypatch, tmp_path, body):
    (tmp_path / "rpy2.py").write_text(body)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(bridge, "has_r", lambda: True)
    monkeypatch.setattr(bridge, "rpy2_version", lambda: "3.6.9")
    monkeypatch.setattr(bridge, "_START_SECONDS", 3)
    with RSession() as session:
        rows = rows_of(session)
    assert {row.status for row in rows} == {"not run"}
    assert "rpy2==3.5.17" in rows[0].note
    assert "rpy2" not in sys.modules


def test_agreement_finds_the_worst_element():
    assert agreement([1, 2.002], [1, 2]) == pytest.approx((3, 2.002, 2))
    assert agreement([1, float("nan")], [1, float("nan")])[0] == 0
    assert agreement([1], [1, 1])[0] == 0
