"""Stored folders under a later version of results.json."""

import json
import shutil

import pytest
from folders import claim_release, edit_json, share_reruns
from made_up import ROOT

import cpreport as cp
from cpreport.record import migrations
from cpreport.record.migrations import STEPS, Step
from cpreport.record.paths import without
from cpreport.record.wordings import Wording, earlier_forms, in_new_words, later_forms

FIXTURES = ROOT / "tests/fixtures"
NEXT = STEPS[-1].version + 1
EVIDENCE = Wording(
    "finds a change at {level} significance (p-value {p}).",
    "gives p = {p}, a change at the {level} level.",
)
HEADLINE = Wording("changed, most likely", "moved, probably")
READING = Wording("rejects alone, but not at its weight", "too weak")


def reworded(text):
    for wording in (EVIDENCE, HEADLINE, READING):
        text = wording.forward(text)
    return text


def reword(results):
    for name in ("conclusion", "verdict", "excluded"):
        if part := results[name]:
            part["headline"] = reworded(part["headline"])
            if "statements" in part:
                part["statements"] = [reworded(text) for text in part["statements"]]


def add_fields(results):
    results["conclusion"]["toy"] = "changed"
    for test in results["tests"]:
        if test["result"]:
            test["result"]["toy"] = "assumed"


def remove_field(results):
    for test in results["tests"]:
        del test["assumes"]


def add_entry(results):
    results["diagnostics"]["checks"].insert(1, {"key": "toy"})


def add_named_check(results):
    first, rows = results["named_checks"][0], results["crosscheck"]["comparisons"]
    toy = first | {"title": "Toy", "result": first["result"] | {"method": "toy"}}
    results["named_checks"].insert(1, toy)
    rows.append(rows[0] | {"method": "toy", "case": "Toy", "status": "fail"})
    results["advice"]["contrary"].append("The toy check points to a change.")


CHANGES = {
    reword: {"wordings": (EVIDENCE, HEADLINE, READING)},
    add_fields: {"added_fields": ("conclusion.toy", "tests[*].result.toy")},
    remove_field: {"removed_fields": ("tests[*].assumes",)},
    add_entry: {"added_entries": ("diagnostics.checks[key=toy]",)},
}


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    """A folder of another commit of this release, which no correction touches."""
    folder = tmp_path_factory.mktemp("current")
    nile = cp.load_example("nile")
    cp.audit("volume ~ 1", nile, quantiles=[], r="off", exclude=["1913"]).write(folder)
    claim_release(folder, f"{cp.__version__}+fadefade")
    return folder


@pytest.mark.parametrize("name", ["report-1-page", "report-2", "report-3", None])
def test_stored_folders_pass_under_a_later_version(monkeypatch, current, name):
    def change_all(results):
        for change in [*CHANGES, add_named_check]:
            change(results)

    step = Step(NEXT, **{key: value for part in CHANGES.values() for key, value in part.items()})
    monkeypatch.setattr(migrations, "STEPS", (*STEPS, step))
    share_reruns(monkeypatch, change_all, reworded)
    found = cp.verify(FIXTURES / name if name else current)
    assert found.passed, found.summary()


@pytest.mark.parametrize(
    ("change", "places"),
    [
        (reword, ["verdict.statements[0]", "conclusion.headline", "excluded.headline"]),
        (add_fields, ["conclusion.toy", "result.toy"]),
        (remove_field, ["assumes is only in the stored results"]),
        (add_entry, ["diagnostics.checks"]),
    ],
)
def test_each_change_needs_its_step(monkeypatch, current, change, places):
    share_reruns(monkeypatch, change)
    differences = "\n".join(cp.verify(current).differences)
    for place in places:
        assert place in differences


def test_a_new_named_check_needs_no_step(monkeypatch, current):
    share_reruns(monkeypatch, add_named_check)
    found = cp.verify(current)
    assert found.passed, found.summary()
    assert "the named check Toy" in found.unchecked


def test_a_check_that_the_version_holds_cannot_be_deleted(monkeypatch, current, tmp_path):
    folder = shutil.copytree(current, tmp_path / "forged")
    edit_json(folder, "results.json", lambda data: data["named_checks"].pop(1))
    share_reruns(monkeypatch)
    assert "results.json: named_checks is" in cp.verify(folder).summary()


def test_the_steps_are_in_order_and_end_with_the_version_that_is_written(current):
    assert [step.version for step in STEPS] == list(range(1, NEXT))
    assert json.loads((current / "results.json").read_text())["format_version"] == NEXT - 1


def test_wordings_chain_and_keep_their_numbers():
    wordings = [
        Wording("went from {a} to {b}.", "is {b}, and was {a}."),
        Wording("is {b}, and was", "is now {b}; it was"),
    ]
    old, new = "The level went from 1.5 to 2.25.", "The level is now 2.25; it was 1.5."
    assert new in later_forms(old, wordings)
    assert old in earlier_forms(new, wordings)
    assert in_new_words([old], [new], wordings) == [new]
    assert in_new_words([old], [new.replace("2.25", "2.26")], wordings) == [old]


def test_a_sentence_of_version_2_is_compared_in_the_words_of_version_3():
    old = "A test points to a change. It is not one of the declared tests, so it is a lead."
    new = old.replace("not one of the declared tests", "not among the tests that decide")
    assert new in later_forms(old, migrations.wordings_after(2))
    assert new not in later_forms(old, migrations.wordings_after(3))


def test_a_wording_cannot_lose_a_number():
    with pytest.raises(ValueError, match="same blanks"):
        Wording("after {date}", "later")


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("a[*].r.p", [{"m": "x", "r": {}}, {"m": "y", "r": None}]),
        ("a[m=x]", [{"m": "y", "r": None}]),
        ("a[m=y].*", [{"m": "x", "r": {"p": 1}}, {}]),
    ],
)
def test_paths_lead_through_lists_and_stop_at_nulls(pattern, left):
    data = {"a": [{"m": "x", "r": {"p": 1}}, {"m": "y", "r": None}]}
    assert without(data, [pattern]) == {"a": left}


def test_a_malformed_path_is_refused():
    with pytest.raises(ValueError, match="no path"):
        without({}, ["tests[0].role"])
