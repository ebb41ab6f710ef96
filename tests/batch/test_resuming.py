"""A batch into a folder that is in use gives what it would give in a new one, and loses nothing."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from batches import FLAGS, report_folders, statuses, summary, write_panel

from cpreport.data.rows import Rows
from cpreport.findings import with_r
from cpreport.study.run import StudyRun

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "o"


@pytest.fixture
def batch(cli, tmp_path, out):
    """Of ``p.csv``, in which the first of three shops changes."""
    panel = write_panel(tmp_path / "p.csv", 3)
    return lambda *more: cli("batch", panel, *FLAGS, "--workers", 1, "--out", out, *more)


def change_panel(folder, change):
    change(pd.read_csv(folder / "p.csv")).to_csv(folder / "p.csv", index=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_another_grouping_with_the_same_labels_is_not_resumed(cli, tmp_path, out):
    sales = np.random.default_rng(0).normal(size=120)
    sales[30:60] += 3
    region, product = np.repeat(["a", "b"], 60), np.repeat(["b", "a"], 60)
    frame = pd.DataFrame({"region": region, "product": product, "sales": sales})
    frame.to_csv(tmp_path / "p.csv", index=False)
    for by, changed in ("region", "a"), ("product", "b"):
        cli("batch", tmp_path / "p.csv", *FLAGS, "--by", by, "--workers", 1, "--out", out)
        assert [key for key, status in statuses(out).items() if status == "flagged"] == [changed]
        assert [path.name[0] for path in report_folders(out)] == [changed]


@pytest.mark.parametrize(
    "error", [MemoryError(), OSError(5, "Input/output error"), KeyError("x")], ids=repr
)
def test_a_passing_failure_is_reported_and_not_kept(batch, out, monkeypatch, error):
    with monkeypatch.context() as patch:
        patch.setattr(Rows, "sample", raising(error))
        failed = batch("--reports", "none")
    page = (out / "index.html").read_text()
    assert batch("--reports", "none")[0] == 0
    assert statuses(out)["'=shop/0"] == "flagged"
    assert (failed[0], "Not finished" in failed[2], "is incomplete" in page) == (1, True, True)


def test_a_failed_report_reaches_the_exit_code_and_leaves_no_old_one(batch, out, monkeypatch):
    batch()
    with monkeypatch.context() as patch:
        patch.setattr(StudyRun, "folder", raising(MemoryError()))
        assert batch("--seed", 2)[0] == 1
    assert "The report failed: Out of memory" in summary(out)[0]["Note"]
    assert report_folders(out) == []
    assert (batch("--seed", 2)[0], len(report_folders(out))) == (0, 1)


def test_a_failed_comparison_with_r_exits_1_also_when_resumed(batch, out, monkeypatch):
    sound = with_r._compared

    def disagreeing(*arguments):
        found = sound(*arguments)
        return replace(found, counts=found.counts | {"fail": 1})

    monkeypatch.setattr(with_r, "_compared", disagreeing)
    written = batch()
    monkeypatch.setattr(StudyRun, "folder", raising(AssertionError("not resumed")))
    for code, _, err in written, batch():
        assert (code, "=shop/0: 1 comparison with R failed" in err) == (1, True)
    assert "A comparison with R failed in 1 report" in (out / "index.html").read_text()


@pytest.mark.r
def test_a_report_for_which_r_died_is_written_again(batch, out, monkeypatch):
    from cpreport.crosscheck.bridge import RSession

    sound = RSession.call

    def dying(session, *arguments, **options):
        if not session.problem:
            session._child.kill()
        return sound(session, *arguments, **options)

    def passes():
        batch("--r", "auto")
        results = json.loads((report_folders(out)[0] / "results.json").read_bytes())
        return results["crosscheck"]["counts"]["pass"]

    with monkeypatch.context() as patch:
        patch.setattr(RSession, "call", dying)
        assert passes() == 0
    assert passes() > 0


@pytest.mark.parametrize(
    "change",
    [lambda f: f[f.shop != "=shop/0"], lambda f: f.assign(sales=np.tile(f.sales[60:120], 3))],
    ids=["absent", "not flagged"],
)
def test_an_old_report_goes_and_the_users_files_stay(batch, cli, nile_csv, tmp_path, out, change):
    batch()
    [report] = report_folders(out)
    shutil.copytree(report, out / "reports/signed-20240101")
    cli("report", nile_csv, *FLAGS[2:], "--formula", "volume ~ 1", "--out", out / "reports/mine")
    edited = [report / "report.qmd", report / "n.txt", out / "reports/n.txt", out / "parts/n.json"]
    for path in edited:
        path.write_text("mine")
    theirs = contents(out / "reports/mine") | contents(out / "reports/signed-20240101")
    theirs |= dict.fromkeys(edited, b"mine")
    change_panel(tmp_path, change)
    code, _, err = batch()
    assert [path.name for path in report_folders(out)] == ["mine", "signed-20240101"]
    assert theirs.items() <= contents(out).items()
    assert (code, "report.qmd" in err) == (0, True)


def test_an_edited_report_is_neither_overwritten_nor_linked(batch, out):
    batch()
    page = report_folders(out)[0] / "report.html"
    page.write_text("mine")
    before = contents(page.parent)
    for flags in [], ["--seed", 2]:
        code, _, err = batch(*flags)
        assert (contents(page.parent), code, "report.html" in err) == (before, 1, True)
        assert 'href="reports/' not in (out / "index.html").read_text()


def test_an_edited_part_is_neither_trusted_nor_overwritten(batch, out):
    batch("--reports", "none")
    expected = summary(out)
    for number, path in enumerate(sorted(out.glob("parts/*.json"))):
        edited = path.read_text().replace('"rows": 60', '"rows": 61')
        path.write_text(edited if number % 2 else "mine")
    theirs = contents(out / "parts")
    assert batch("--reports", "none")[0] == 0
    assert (summary(out), contents(out / "parts")) == (expected, theirs)


def test_a_report_folder_is_refused_before_any_work(batch, cli, nile_csv, out):
    cli("report", nile_csv, *FLAGS[2:], "--formula", "volume ~ 1", "--out", out)
    before = contents(out)
    assert (batch()[0], cli("simulate", "juhl-xiao", "--runs", 5, "--out", out)[0]) == (2, 2)
    assert contents(out) == before


def test_other_rows_in_the_file_leave_a_series_finished(batch, tmp_path, monkeypatch):
    batch("--reports", "none")
    change_panel(tmp_path, lambda frame: frame[frame.shop != "=shop/2"].assign(other=1))
    sound, seen = Rows.sample, []
    monkeypatch.setattr(Rows, "sample", lambda rows: seen.append(rows) or sound(rows))
    assert batch("--reports", "none")[0] == 0
    assert len(seen) <= 1  # the flagged one, whose draws depend on the number of series


def test_the_summary_has_no_stray_digits(cli, tmp_path, out):
    panel = write_panel(tmp_path / "p.csv", 8)
    cli("batch", panel, *FLAGS, "--workers", 1, "--reports", "none", "--out", out)
    cells = [row[name] for row in summary(out)[:-1] for name in ("p-value", "Adjusted")]
    assert all(float(cell) == float(f"{float(cell):.6g}") for cell in cells)
