"""No byte of the user's is ever lost, and a folder always holds one whole report."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from made_up import ROOT
from matplotlib.image import imsave

import cpreport as cp
from cpreport.record.folder import is_whole, read_manifest, remove_folder, write_folder

QUICK = ["--formula", "volume ~ 1", "--r", "off", "--engine", "pandoc"]


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.usefixtures("blank_figures")
def test_inputs_that_were_there_before_are_never_ours(cli, nile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("data", "templates", "other"):
        Path(name).mkdir()
    nile.to_csv("data/nile.csv", index=False)
    nile[:80].to_csv("other/nile.csv", index=False)
    imsave("logo.png", np.eye(8))
    Path("templates/rerun.qmd.j2").write_text("# Ours {#sec-rerun}\n")
    own = contents(tmp_path)
    styled = ["--logo", "logo.png", "--templates", "templates"]
    assert cli("report", "data/nile.csv", *QUICK, *styled, "--out", ".")[0] == 0
    assert cli("verify", ".")[0] == 0
    code, _, err = cli("report", "other/nile.csv", *QUICK, "--out", ".")
    assert (code, "is not cpreport's" in err, "--out" in err) == (2, True, True)
    assert cli("report", "other/nile.csv", *QUICK, "--no-copy-data", "--out", ".")[0] == 0
    assert own.items() <= contents(tmp_path).items()
    assert "--data" in cli("verify", ".")[2]


@pytest.mark.usefixtures("blank_figures")
def test_a_hand_edit_and_a_report_under_a_batch_are_refused(cli, nile_csv, tmp_path):
    out = shutil.copytree(ROOT / "reports/nile", tmp_path / "out")
    with (out / "report.qmd").open("a") as source:
        source.write("My own words.\n")
    before = contents(out)
    code, _, err = cli("report", nile_csv, *QUICK, "--out", out)
    assert (code, "was edited" in err) == (2, True)
    code, _, err = cli("batch", nile_csv, "--response", "volume", "--out", out)
    assert (code, "holds a report" in err, contents(out)) == (2, True, before)
    (out / "report.qmd").rename(tmp_path / "mine.qmd")
    assert cli("report", nile_csv, *QUICK, "--out", out)[0] == 0


@pytest.mark.usefixtures("blank_figures")
def test_no_copy_removes_our_copy_but_never_the_source(cli, nile_csv, tmp_path):
    out = tmp_path / "out"
    for source, stays in [(nile_csv, False), (out / "data/nile.csv", True)]:
        cli("report", nile_csv, *QUICK, "--out", out)
        assert cli("report", source, *QUICK, "--no-copy-data", "--out", out)[0] == 0
        assert (out / "data/nile.csv").exists() == stays


def test_a_first_manifest_may_have_claimed_the_users_data(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/report-1", tmp_path / "old")
    data = (folder / "data/nile.csv").read_bytes()
    write_folder(folder, {"results.json": b"1", "data/nile.csv": data}, {})
    with pytest.warns(UserWarning, match="may be your own file"):
        write_folder(folder, {"results.json": b"2", "data/nile.csv": b"new"}, {})
    assert (data in contents(folder).values(), is_whole(folder)) == (True, True)


def test_two_runs_give_the_same_bytes(cli, nile_csv, tmp_path):
    flags = [*QUICK, "--format", "html,pdf,docx", "--date", "2031-02-03"]
    printed = [cli("report", nile_csv, *flags, "--out", tmp_path / name)[2] for name in "ab"]
    one, other = (contents(tmp_path / name) for name in "ab")
    today = json.loads(one.pop("manifest.json"))["created"][:10].encode()
    assert one.items() <= other.items()
    assert b"2031-02-03" in one["report.html"]
    assert today not in one["results.json"] + one["report.qmd"]
    kept = printed[0].partition("Fingerprint: ")[2].strip()
    assert cli("verify", tmp_path / "a", "--expect", kept)[0] == 0
    assert cli("report", nile_csv, *QUICK, "--date", '"3 May', "--out", tmp_path / "c")[0] == 2


def report(tag):
    names = ["results.json", "report.qmd", "figures/a.svg", f"tables/{tag}.csv"]
    return {name: f"{name} of {tag}".encode() for name in names}


def holds_one_of(folder, *tags):
    found = contents(folder)
    found.pop("manifest.json")
    return found in [report(tag) for tag in tags] and is_whole(folder)


KILLED = """
import os, pathlib, sys
from cpreport.record.folder import write_folder
left, replace = int(sys.argv[2]), pathlib.Path.replace
def dying(*arguments):
    global left
    left -= 1
    if left < 0:
        os.kill(os.getpid(), int(sys.argv[3]))
    return replace(*arguments)
pathlib.Path.replace = dying
write_folder(pathlib.Path(sys.argv[1]), {files!r}, dict())
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_run_killed_at_any_step_leaves_one_whole_report(tmp_path, number):
    outcomes = set()
    for step in range(0, 11, 2):
        write_folder(tmp_path, report("old"), {})
        script = KILLED.format(files=report("new"))
        done = subprocess.run([sys.executable, "-c", script, tmp_path, str(step), str(int(number))])
        assert done.returncode == -number
        assert number == signal.SIGKILL or not (tmp_path / ".cpreport-committed").exists()
        assert is_whole(tmp_path)
        shutil.rmtree(tmp_path / ".cpreport-draft", ignore_errors=True)
        assert holds_one_of(tmp_path, "old", "new")
        outcomes.add((tmp_path / "results.json").read_bytes())
    assert len(outcomes) == 2


@pytest.mark.filterwarnings("ignore:Another run")
def test_runs_at_once_leave_one_whole_report(tmp_path):
    tags = [str(k) for k in range(12)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda tag: write_folder(tmp_path, report(tag), {}), tags))
    assert holds_one_of(tmp_path, *tags)


NAMES = ["results.json", "index.html", "report.qmd", "report.pdf", "data/d.csv", "logo.png", "t/a"]


def some_files(rng, kind):
    """Few contents, so that ours and the user's often coincide."""
    names = [NAMES[kind == "batch"], *rng.sample(NAMES[2:], rng.randrange(5))]
    return {name: f"{name} {rng.randrange(3)}".encode() for name in names}


def interrupting(patch, rng):
    """Fail one of the next few renames."""
    left, error = [rng.randrange(12)], rng.choice([KeyboardInterrupt, OSError, MemoryError])

    def failing(sound, *arguments):
        left[0] -= 1
        if left[0] == -1:
            raise error
        return sound(*arguments)

    for name in ("replace", "rename"):
        patch.setattr(os, name, partial(failing, getattr(os, name)))


@pytest.mark.parametrize("seed", range(40))
def test_no_sequence_of_runs_edits_and_interruptions_loses_a_users_byte(tmp_path, seed):
    rng, users = random.Random(seed), {}
    for _ in range(25):
        step = rng.choice(["report", "report", "batch", "edit", "take", "remove"])
        if step == "edit":
            name = rng.choice(NAMES)
            path, content = tmp_path / name, f"{name} {rng.randrange(3)}".encode()
            listed = (
                read_manifest(tmp_path)["files"] if (tmp_path / "manifest.json").exists() else {}
            )
            users[name] = content + b" edited" if name in listed else content
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(users[name])
        elif step == "take" and users:
            (tmp_path / users.popitem()[0]).unlink()
        elif step == "remove":
            remove_folder(tmp_path)
            tmp_path.mkdir(exist_ok=True)
        elif step != "take":
            before, files = contents(tmp_path), some_files(rng, step)
            stopped = suppress(cp.InputError, KeyboardInterrupt, MemoryError)
            with pytest.MonkeyPatch.context() as patch, stopped:
                if rng.random() < 0.4:
                    interrupting(patch, rng)
                write_folder(tmp_path, files, {}, step)
            after = contents(tmp_path)
            assert after == before or (files.items() <= after.items() and is_whole(tmp_path))
        assert users.items() <= contents(tmp_path).items()
