"""Each branch of the first page's advice, from facts alone."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import autoregression, table

import cpreport as cp
from cpreport.methods.common.outcome import COUNTED, Outcome
from cpreport.methods.common.result import Setting
from cpreport.wording.advice import AdviceFacts, Effect, Leads, PutBack, advice_of
from cpreport.wording.contrary import OtherResult
from cpreport.wording.requested import HeldOut

NILE = cp.load_example("nile")
BREAKS = cp.find_breaks("volume ~ 1", NILE)
SHORT_END = cp.find_breaks("volume ~ 1", NILE[:36], n_breaks=1)


def result(pvalue, standardize=True):
    base = cp.mean_shift("volume ~ 1", NILE)
    return replace(base, pvalue=pvalue, settings={"standardize": Setting(standardize, "given")})


def advice(changed=False, **facts):
    return advice_of(AdviceFacts(changed=changed, level=0.05, **facts))


def held_out(test, **more):
    return HeldOut(
        first=1961, length="10 years", error=120.0, earlier_error=100.0, test=test, **more
    )


def assert_says(sentences, parts):
    """There is one sentence for each part, and it holds that part."""
    assert len(sentences) == len(parts), sentences
    for sentence, part in zip(sentences, parts, strict=True):
        assert part in sentence


ONE_FIT, AGAIN = "Do not use one fit", "Test again at the next review"


@pytest.mark.parametrize(
    ("facts", "steps"),
    [
        ({}, [AGAIN]),
        ({"flags": ["autocorrelation"]}, ["Add the response's previous value", AGAIN]),
        ({"leads": Leads(states_a_detectable_shift=True)}, ["cannot vouch", AGAIN]),
        ({"flags": ["unit_root", "autocorrelation"]}, ["Do not rely on this model"]),
        ({"flags": ["seasons"]}, [AGAIN, "Add the seasonal cycle"]),
        ({"held_out": held_out(result(0.01))}, [AGAIN, "Look into the rows of the backtest"]),
        ({"held_out": held_out(result(0.5))}, [AGAIN]),
        ({"leads": Leads(borderline=True)}, ["unproven"]),
        ({"leads": Leads(borderline=True), "breaks": BREAKS}, ["unproven", "around 1899."]),
        ({"leads": Leads(is_unsteady=True), "breaks": BREAKS}, ["any one period", "--event"]),
        (
            {"flags": ["unit_root"], "leads": Leads(is_unsteady=True, breaks_would_explain=True)},
            ["any one period"],
        ),
        ({"changed": True, "leads": Leads(curved_formula="y ~ log(x)")}, [ONE_FIT, "y ~ log(x)"]),
        ({"changed": None, "leads": Leads(without_a_conclusion="Move up.")}, ["Move up."]),
        ({"changed": True}, [ONE_FIT]),
        ({"changed": True, "flags": ["unit_root"]}, ["Do not rely on this model", ONE_FIT]),
        ({"changed": True, "breaks": BREAKS}, [ONE_FIT, "around 1899,", "from 1899 on. Then"]),
        ({"changed": True, "breaks": SHORT_END}, [ONE_FIT, "around 1899,", "though they are few"]),
        (
            {"changed": True, "breaks": BREAKS, "leads": Leads(is_gradual=True)},
            [ONE_FIT, "slow influence"],
        ),
    ],
)
def test_next_steps(facts, steps):
    assert_says(advice(**facts).next_steps, steps)


QUIET = [Outcome(name, COUNTED, result=result(0.4)) for name in ("mean_shift", "break_scan")]
CHECKS = {
    "other_results": [
        OtherResult("OLS-MOSUM", result(0.02)),
        OtherResult("Chow", result(0.03), is_sound=False),
        OtherResult("Break scan", result(0.04), is_named_already=True),
        OtherResult("Nyblom", result(0.5)),
        OtherResult("Squares", result(0.5), subject="the variance"),
    ]
}
PUT_BACK = PutBack(periods=["2020"], changed=True, pvalue=0.01)


@pytest.mark.parametrize(
    ("facts", "doubts"),
    [
        ({"gradient_forms": [result(0.2), result(0.3, False)]}, []),
        (
            {"gradient_forms": [result(0.2), result(0.03, False)]},
            ["0.030 in their own units, as in the paper. This report uses the first"],
        ),
        (
            {"gradient_forms": [result(0.2, False), result(0.03)]},
            ["0.200 in their own units, as in the paper. This report uses the second."],
        ),
        ({"changed": True, "leads": Leads(quiet_tests=QUIET[:1])}, ["0.400) finds no change"]),
        ({"changed": True, "leads": Leads(quiet_tests=QUIET)}, ["0.400) find no change"]),
        ({"leads": Leads(quiet_tests=QUIET)}, []),
        (CHECKS, ["OLS-MOSUM (p-value 0.020)", "are in doubt here: Chow (p-value 0.030)."]),
        ({"changed": True, **CHECKS}, ["these find no change: Nyblom."]),
        ({"put_back": PUT_BACK}, ["With those rows, a change is found"]),
        ({"changed": True, "put_back": PUT_BACK}, []),
        ({"changed": True, "put_back": replace(PUT_BACK, changed=False)}, ["no change is found"]),
        ({"published": [True, True]}, []),
        ({"published": [True, False, False]}, ["another value for 2 of them"]),
    ],
)
def test_contrary_evidence(facts, doubts):
    assert_says(advice(**facts).contrary, doubts)


EFFECT = Effect(response="y", segment=BREAKS.segments[1], now=8.0, before=10.0, typical_gap=2.0)


@pytest.mark.parametrize(
    ("facts", "ending"),
    [
        ({"effects": [EFFECT]}, "from before 1899 would give 10.0."),
        ({"effects": [replace(EFFECT, typical_gap=5.0)]}, "the two differ by 5.0."),
        ({"leads": Leads(candidate_sizes=["After 1898, it fell."])}, "real: after 1898, it fell."),
        ({"put_back": PUT_BACK}, "leaves out 2020. With those rows the p-value would be 0.0100."),
        ({"held_out": held_out(None)}, "against 100 earlier. The end-of-sample test was not run."),
        (
            {"held_out": held_out(result(0.3))},
            "test of the last 10 years finds no sign of a change (p-value 0.300).",
        ),
        (
            {"changed": True, "held_out": held_out(result(0.01))},
            "a sign of a change (p-value 0.0100).",
        ),
        (
            {"changed": True, "held_out": held_out(result(0.01), assumptions_fail=True)},
            "its assumptions fail here.",
        ),
    ],
)
def test_sizes(facts, ending):
    [sentence] = advice(**facts).sizes
    assert sentence.endswith(ending)


def test_a_report_hands_its_own_facts_to_the_advice():
    frame = table(0, 100).assign(y=lambda f: f["a"] + 0.1 * autoregression(0, 100, 0))
    frame["y"] += 5 * (np.arange(100) >= 60)
    given = cp.audit("y ~ a", frame, r="off", quantiles=[], holdout=5).to_dict()["advice"]
    assert "from 1995 on" in given["sizes"][-1]
    assert "from 1960 on" in given["next_steps"][-1]
