import numpy as np
import pytest
from pytest import approx

import cpreport as cp
from cpreport.simulate import study
from cpreport.simulate.models import MODELS
from cpreport.simulate.study import Scenario, run_scenarios
from cpreport.simulate.trials import Trial
from cpreport.support.tasks import Workers

DRAWS = {"n_resamples": 99}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gives_one_table_for_one_seed(model):
    frame = cp.simulate_data(model, rng=1)
    assert frame.equals(cp.simulate_data(model, rng=1))
    assert not frame.equals(cp.simulate_data(model, rng=2))
    assert np.isfinite(frame).all(axis=None)


@pytest.mark.parametrize("model", ["wu-zhou-1", "wu-zhou-2-prime", "wu-zhou-4"])
def test_errors_are_centred_at_the_quantile(model):
    frame = cp.simulate_data(model, n=200_000, tau=0.8, rng=0)
    errors = frame["y"] - 1 - frame.drop(columns="y").sum(axis=1)
    assert (errors < 0).to_numpy().reshape(4, -1).mean(axis=1) == approx(0.8, abs=0.012)


@pytest.mark.parametrize(
    ("model", "null", "alternative", "trial"),
    [
        ("wu-zhou-2", {}, {"delta": 0.8}, Trial("gradient_cusum", DRAWS)),
        ("mohr-neumeyer-2", {}, {"delta": 1.8}, Trial("marked_cusum", DRAWS)),
        ("linear", {"regressors": 3, "n": 60}, {"delta": 2}, Trial("global_stability", DRAWS)),
        ("juhl-xiao", {}, {"delta": 1}, Trial("mean_shift")),
        (
            "ciuperca-linear",
            {"errors": "cauchy"},
            {"b2": 2},
            Trial("quantile_monitor", {"closed": True}),
        ),
    ],
)
def test_size_and_power(tmp_path, model, null, alternative, trial):
    [[size]] = run_scenarios([Scenario(model, null, (trial,))], 400, 1, tmp_path, Workers(1))
    [[power]] = run_scenarios(
        [Scenario(model, null | alternative, (trial,))], 50, 1, tmp_path, Workers(1)
    )
    assert 0.01 <= size.rate <= 0.09  # 5% ± 3.7 standard errors
    assert power.rate >= 0.6


def test_workers_and_interruptions_change_nothing(cli, tmp_path, monkeypatch):
    def run(folder, workers):
        flags = ["--set", "delta=0,0.4", "--option", "statistic=cusum,qs", "--runs", 120]
        return cli(
            "simulate", "juhl-xiao", *flags, "--workers", workers, "--out", tmp_path / folder
        )

    expected = run("two", 2)[1]
    sound, calls = study._run_task, []

    def interrupted(task):
        calls.append(task)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return sound(task)

    monkeypatch.setattr(study, "_run_task", interrupted)
    assert run("one", 1)[0] == 130
    assert run("one", 1)[1] == expected
    assert len(calls) == 6 + 1  # the two finished tasks were not run again
    assert b"statistic=qs" in (tmp_path / "one/power.svg").read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["juhl-xao"], "Did you mean 'juhl-xiao'"),
        (["juhl-xiao", "--set", "rh=1"], "Did you mean 'rho'"),
        (["juhl-xiao", "--set", "rho=1"], "below 1"),
        (["juhl-xiao", "--option", "statistic=t1"], "cannot be 't1'"),
    ],
)
def test_bad_studies(cli, tmp_path, flags, message):
    code, _, err = cli("simulate", *flags, "--runs", 5, "--out", tmp_path)
    assert (code, message in err) == (2, True)
