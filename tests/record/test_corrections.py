"""Verifying a folder whose method has been corrected since.

The folder is written by today's code and claims an older release. The correction is planted in the
new run's results and source.
"""

import json
import shutil
from dataclasses import replace

import pytest
from folders import claim_release, edit, edit_json, mend, render_with, share_reruns
from made_up import ROOT

import cpreport as cp
from cpreport.data.inputs import as_sample
from cpreport.record import corrections
from cpreport.record.corrections import Correction
from cpreport.record.verify.decision import contradictions
from cpreport.record.verify.excuses import PrintedValues
from cpreport.support.numbers import format_number, format_pvalue

OLDER = "0.0.9+0123abcd"
REVERSED = "No change was found in the level of volume."
PLANTED = Correction(
    release=cp.__version__,
    title="A planted correction",
    touches=(
        "conclusion",
        "verdict",
        "tests[method=break_scan]",
        "tests[*].adjusted_pvalue",
        "breaks.established",
        "crosscheck.comparisons[method=break_scan]",
    ),
    applies=lambda facts: facts.study_format == 2,
    models="Every study of format 2.",
    wrong="The scan was too eager.",
    run_again="Write the report again.",
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    audit = cp.audit("volume ~ 1", cp.load_example("nile"), quantiles=[], r="off")
    audit.write(folder, formats="html,pdf,docx", engine="pandoc")
    claim_release(folder, OLDER)
    return folder


@pytest.fixture
def stored(original):
    return json.loads((original / "results.json").read_text())


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "folder")


def scan_of(results):
    return next(test for test in results["tests"] if test["method"] == "break_scan")


def printed(results):
    """The figures of the scan that the planted correction changes."""
    result = scan_of(results)["result"]
    return {
        "statistic": format_number(result["statistic"]),
        "verdict": f"p-value {format_pvalue(results['conclusion']['pvalue'])}",
        "own": f"| {format_pvalue(result['pvalue'])} |",
    }


def correct(results, changed=True):
    conclusion, scan = results["conclusion"], scan_of(results)
    scan["result"].update(statistic=7.7777, pvalue=0.0123)
    conclusion.update(pvalue=0.0135 if changed else 0.4, changed=changed)
    if not changed:
        conclusion["headline"] = REVERSED
    rows = results["crosscheck"]["comparisons"]
    rows += [row | {"case": "Other", "status": "fail"} for row in rows if "scan" in row["method"]]


@pytest.fixture
def plant(monkeypatch, stored):
    """Make ``verify`` that of a release with another scan, which decides as ``changed`` says."""

    def planted(changed=True, correction=PLANTED):
        new = json.loads(json.dumps(stored))
        correct(new, changed)

        def rewrite(text):
            for key, old in printed(stored).items():
                text = text.replace(old, printed(new)[key])
            return text.replace(stored["conclusion"]["headline"], new["conclusion"]["headline"])

        monkeypatch.setattr(corrections, "CORRECTIONS", (correction,))
        share_reruns(monkeypatch, lambda results: correct(results, changed), rewrite)

    return planted


def test_the_same_decision_passes_unless_strict(cli, plant, original, stored):
    plant()
    code, out, _ = cli("verify", original)
    assert code == 0, out
    assert out.splitlines()[-1].startswith("No difference found, but not checked: ")
    assert "the corrected results" in out.splitlines()[-1]
    assert PLANTED.wrong in out
    assert f"The p-value is {format_pvalue(stored['conclusion']['pvalue'])}." in out
    assert f"The p-value is {format_pvalue(0.0135)}." in out
    assert OLDER in out
    assert cli("verify", original, "--strict")[0] == 1


def test_another_decision_supersedes(cli, plant, original, stored):
    plant(changed=False)
    code, out, _ = cli("verify", original)
    assert code == 1
    assert out.splitlines()[-1].startswith("Superseded: "), out
    assert f"stored: {stored['conclusion']['headline']}" in out
    assert f"now: {REVERSED}" in out


def test_a_true_difference_outranks_a_turned_decision(plant, folder):
    plant(changed=False)
    edit(folder, "results.json", '"statistic": 1.9391', '"statistic": 1.9392', mend_hash=True)
    found = cp.verify(folder)
    assert found.lines()[-1].startswith("Not verified")
    assert "mean_shift].result.statistic" in found.differences[0]
    assert not found.superseded


@pytest.mark.parametrize("release", [f"{cp.__version__}+fadefade", "0.0", None])
def test_only_an_older_release_earns_a_correction(plant, folder, release):
    plant()
    claim_release(folder, release)
    found = cp.verify(folder)
    assert found.corrections == []
    assert "conclusion.pvalue is" in found.summary()


def test_a_correction_of_other_models_excuses_nothing(plant, original):
    plant(correction=replace(PLANTED, applies=lambda facts: facts.calibrates))
    assert "conclusion.pvalue is" in cp.verify(original).summary()


def turn_everything(results):
    statements = ["No test that counts finds a change at the 5% level (p-value 0.400)."]
    for part in (results["conclusion"], results["verdict"]):
        part.update(changed=False, pvalue=0.4, headline=REVERSED, statements=statements)
    results["conclusion"]["rejected_by"] = []
    results["breaks"]["established"] = False
    for test in results["tests"]:
        test["adjusted_pvalue"] = test["adjusted_pvalue"] and 0.4


def test_a_conclusion_that_was_turned_with_care_still_fails(cli, plant, folder, stored):
    """The forger's own template frees the documents from the statements and the table."""
    plant()
    edit_json(folder, "results.json", turn_everything)
    for name in ("report.html", "report.pdf", "report.docx", "_conclusion.qmd", "_variables.yml"):
        (folder / name).unlink()
        edit_json(folder, "manifest.json", lambda data, name=name: data["files"].pop(name))
    (folder / "templates").mkdir()
    (folder / "templates/conclusion.qmd.j2").write_text("")
    mend(folder, "templates/conclusion.qmd.j2")
    (folder / "report.qmd").write_text(REVERSED)
    mend(folder, "report.qmd")
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert out.splitlines()[-1].startswith("Superseded: "), out


def test_a_headline_that_was_turned_everywhere_is_a_difference(cli, plant, folder, stored):
    plant()
    for name in ("results.json", "report.qmd", "report.html"):
        text = (folder / name).read_text()
        (folder / name).write_text(text.replace(stored["conclusion"]["headline"], REVERSED))
        mend(folder, name)
    code, out, _ = cli("verify", folder)
    assert code == 1
    assert "conclusion.headline does not state conclusion.changed" in out


@pytest.mark.parametrize(
    ("part", "key", "value", "words"),
    [
        ("conclusion", "changed", False, "does not follow from conclusion.pvalue"),
        ("conclusion", "level", 0.5, "is not the study's"),
        ("conclusion", "pvalue", 0.0001, "least adjusted p-value"),
        ("conclusion", "rejected_by", [], "rejected_by does not follow"),
        ("conclusion", "headline", "The level of volume has not changed.", "does not state"),
        ("conclusion", "statements", ["All is well (p-value 0.9)."], "does not give"),
        ("verdict", "changed", False, "verdict.changed"),
        ("verdict", "headline", REVERSED, "verdict.headline"),
        ("verdict", "statements", ["All is well."], "verdict.statements"),
        ("breaks", "established", False, "breaks.established"),
    ],
)
def test_the_copies_of_a_stored_decision_must_agree(stored, nile, part, key, value, words):
    sample = as_sample("volume ~ 1", nile, "year")
    assert list(contradictions(stored, 0.05, sample)) == []
    stored[part][key] = value
    assert words in "\n".join(contradictions(stored, 0.05, sample))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("headline", "states a conclusion that is not the study's"),
        ("p-value", "does not state the study's conclusion"),
        ("row", "does not state the study's conclusion"),
        ("untouched figure", "has other figures"),
        ("touched figure", "has other figures"),
    ],
)
def test_forged_documents_are_caught_under_a_correction(plant, folder, stored, kind, words):
    plant()
    figures = printed(stored)
    old, new = {
        "headline": (stored["conclusion"]["headline"], REVERSED),
        "p-value": (figures["verdict"], f"p-value {format_pvalue(0.0135)}"),  # the new run's
        "row": (f"{figures['statistic']} {figures['own']}", f"{figures['statistic']} | 0.05 |"),
        "untouched figure": ("The statistic is 1.9391", "The statistic is 1.2391"),
        "touched figure": (f"statistic is {figures['statistic']}", "statistic is 8.1234"),
    }[kind]
    for form in ("html", "pdf", "docx"):
        render_with(folder, form, old, new)
    summary = cp.verify(folder).summary()
    for form in ("html", "pdf", "docx"):
        assert f"DIFFERS: report.{form} {words}" in summary


@pytest.mark.parametrize(
    ("value", "figure", "expected"),
    [
        (0.02449, "0.024", True),
        (0.0246, "0.024", False),
        (0.125, "0.12", True),
        (-12345.6, "-1.235e+04", True),
        (5.44e-05, "5.4e-05", True),
        (5.5e-05, "5.4e-05", False),
        (0.0, "1e-300", True),
        (1.0, "9e999", False),
    ],
)
def test_a_value_is_known_however_it_is_rounded(value, figure, expected):
    assert PrintedValues([value]).has(figure) is expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("misread-3-code", "now refused: Column 'co'"),
        ("misread-3-digits", "the wrong rows"),
    ],
)
def test_a_folder_of_a_misread_file_is_superseded(name, words):
    found = cp.verify(ROOT / "tests/fixtures" / name)
    assert found.differences == []
    assert found.superseded
    assert words in found.summary()
