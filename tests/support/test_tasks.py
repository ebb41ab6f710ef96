"""Workers and stored parts, and their use by simulations."""

import subprocess
import sys

import pytest

from cpreport.simulate import study
from cpreport.support.errors import InputError
from cpreport.support.tasks import Workers

STUDY = ["simulate", "juhl-xiao", "--runs", "150"]
#: The command, with ``setup`` run first in it and in each of its workers.
SCRIPT = """
import os, signal
from pathlib import Path
{setup}
if __name__ == "__main__":
    from cpreport.cli.main import main
    main()
"""
KILLING = """
from cpreport.simulate import study
sound = study._run_task
def _run_task(task):
    if task[2] == 50 and {condition}:
        Path("died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return sound(task)
study._run_task = _run_task
"""
OTHER_SCIPY = """
from importlib import metadata
real = metadata.version
if {condition}:
    metadata.version = lambda name: "1.0" if name == "scipy" else real(name)
"""


def simulate(folder, setup, workers=2):
    (folder / "run.py").write_text(SCRIPT.format(setup=setup))
    command = [sys.executable, "run.py", *STUDY, "--workers", str(workers), "--out", "o"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout, done.stderr


def parts(folder):
    return len(list(folder.glob("o/parts/*.json")))


def test_a_worker_that_dies_once_changes_nothing(cli, tmp_path):
    code, out, _ = simulate(tmp_path, KILLING.format(condition="not Path('died').exists()"))
    assert (code, out) == cli(*STUDY, "--workers", 1, "--out", tmp_path / "one")[:2]
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_is_named_and_the_others_are_kept(tmp_path):
    code, _, err = simulate(tmp_path, KILLING.format(condition="True"))
    assert (code, "runs 51 to 100 of juhl-xiao" in err, parts(tmp_path)) == (1, True, 2)
    assert not (tmp_path / "o/rates.csv").exists()


def test_workers_that_cannot_start_give_one_error(tmp_path):
    code, _, err = simulate(tmp_path, "if __name__ != '__main__': os._exit(1)")
    assert (code, "die as they start" in err) == (2, True)


def test_a_local_worker_with_other_libraries_is_refused(tmp_path):
    code, _, err = simulate(tmp_path, OTHER_SCIPY.format(condition="__name__ != '__main__'"))
    assert (code, "is refused: it has scipy 1.0" in err, parts(tmp_path)) == (2, True, 0)


def test_results_from_other_libraries_are_not_resumed(cli, tmp_path):
    simulate(tmp_path, OTHER_SCIPY.format(condition="True"), workers=1)
    cli(*STUDY, "--workers", 1, "--out", tmp_path / "o")
    assert parts(tmp_path) == 6


def test_a_simulation_resumes_after_running_out_of_memory(cli, tmp_path, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    flags = [*STUDY, "--workers", 1, "--out", tmp_path]
    with monkeypatch.context() as patch:
        patch.setattr(study, "simulate_data", exhausted)
        code, _, err = cli(*flags)
    assert (code, "Out of memory" in err, cli(*flags)[0]) == (1, True, 0)


def test_run_raises_at_a_failure():
    with pytest.raises(RuntimeError, match="Task b failed. Internal error: ValueError"):
        dict(Workers(1).run(int, {"a": "1", "b": "x"}))
    with pytest.raises(InputError, match="--worker-wait"):
        Workers(wait=-1)
