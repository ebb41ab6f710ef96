"""No alteration that changes what a reader is told gets a plain "Verified"."""

import io
import json
import random
import re
import shutil
import zipfile

import pytest
from folders import claim_other_versions, edit, edit_json, mend, render_with, share_reruns
from made_up import ROOT

import cpreport as cp
from cpreport.study import rerun

HEADLINE = "The level of volume changed, most likely just after 1898 (95% interval 1896 to 1899)."
REVERSED = "No change was found in the level of volume."


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    audit = cp.audit("volume ~ 1", cp.load_example("nile"), quantiles=[], r="off", author="Ann 7")
    audit.write(folder, formats="html,pdf,docx", engine="pandoc")
    return folder, audit.fingerprint


@pytest.fixture
def forged(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "forged")


def test_an_honest_folder_is_verified_in_full(cli, original):
    folder, fingerprint = original
    code, out, _ = cli("verify", folder, "--strict", "--expect", fingerprint.upper())
    assert (code, out.splitlines()[-1]) == (0, "Verified."), out
    assert "report.pdf, against one rendered anew" in out


def test_the_fingerprint_covers_the_manifest_too(cli, original, forged, monkeypatch):
    share_reruns(monkeypatch)
    edit_json(forged, "manifest.json", lambda data: data.update(created="2001-01-01T00:00:00"))
    code, out, _ = cli("verify", forged, "--expect", original[1])
    assert (code, "the fingerprint is not the one expected" in out) == (1, True)
    assert cli("verify", forged, "--expect", original[1][:8])[0] == 2


def test_a_folder_of_an_earlier_release_passes_but_not_in_full(cli):
    folder = ROOT / "tests/fixtures/report-1-page"
    code, out, _ = cli("verify", folder, "--r", "off")
    assert (code, "Verified" in out) == (0, False), out
    assert "the conclusion and the figures in report.html" in out
    assert out.splitlines()[-1].startswith("No difference found, but not checked: the ")
    assert "the versions that it names" in out.splitlines()[-1]
    assert cli("verify", folder, "--r", "off", "--strict")[0] == 1


@pytest.mark.parametrize("form", ["html", "pdf", "docx"])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (HEADLINE, REVERSED, "states a conclusion that is not the study's"),
        ("The statistic is 1.9391", "The statistic is 1.2391", "has other figures"),
        ("| 75.9298 |", "| 15.9298 |", "has other figures"),
    ],
)
def test_documents_must_agree_under_any_versions(cli, forged, monkeypatch, form, old, new, words):
    share_reruns(monkeypatch)
    render_with(forged, form, old, new)
    claim_other_versions(forged)
    code, out, _ = cli("verify", forged)
    assert (code, f"report.{form} {words}" in out) == (1, True), out
    assert out.count("DIFFERS") == out.count(f"DIFFERS: report.{form}")


def test_the_sign_off_does_not_vouch_for_an_altered_first_page(forged, monkeypatch):
    share_reruns(monkeypatch)
    render_with(forged, "pdf", f"**{HEADLINE}**", f"**{HEADLINE.replace('1898', '1888')}**")
    claim_other_versions(forged)
    assert "report.pdf does not state the study's conclusion" in cp.verify(forged).summary()


def test_the_parts_for_a_paper_must_agree_under_any_versions(forged, monkeypatch):
    share_reruns(monkeypatch)
    edits = {
        "_conclusion.qmd": (HEADLINE, REVERSED),
        "_variables.yml": ('first_after: "1899"', 'first_after: "1900"'),
        "tables/_summary.qmd": ("1.9391", "1.2391"),
        "tables/summary.tex": ("1.9391", "1.2391"),
    }
    for name, (old, new) in edits.items():
        edit(forged, name, old, new, mend_hash=True)
    claim_other_versions(forged)
    assert {text.split()[0] for text in cp.verify(forged).differences} == edits.keys()


def test_another_figure_work_or_filter_is_a_difference(forged, monkeypatch):
    share_reruns(monkeypatch)
    shutil.copy(forged / "figures/rolling.pdf", forged / "figures/verdict.pdf")
    mend(forged, "figures/verdict.pdf")
    edit(forged, "references.bib", "{1991}", "{1992}", mend_hash=True)
    edit(forged, "quarto/layout.lua", "local", 'error("It was run.") local', mend_hash=True)
    altered = {text.split()[0] for text in cp.verify(forged).differences}
    assert altered == {"figures/verdict.pdf", "references.bib", "quarto/layout.lua"}


def test_an_older_folder_may_hold_the_users_own_bibliography(tmp_path, monkeypatch):
    share_reruns(monkeypatch)
    folder = shutil.copytree(ROOT / "tests/fixtures/report-4", tmp_path / "old")
    for name in ("references.bib", "_variables.yml", "figures/verdict.pdf"):
        (folder / name).write_text("mine")
    assert cp.verify(folder, r="off").differences == []


def test_the_headline_cannot_be_reversed_everywhere(cli, forged, monkeypatch):
    share_reruns(monkeypatch)
    for name in ("results.json", "report.qmd", "report.html"):
        (forged / name).write_text((forged / name).read_text().replace(HEADLINE, REVERSED))
        mend(forged, name)
    claim_other_versions(forged)
    code, out, _ = cli("verify", forged)
    assert (code, "conclusion.headline is" in out) == (1, True)


def test_deleted_results_are_missed(cli, forged, monkeypatch):
    share_reruns(monkeypatch)

    def strip(data):
        for key in set(data) - {"format", "format_version", "provenance", "crosscheck"}:
            del data[key]

    edit_json(forged, "results.json", strip)
    claim_other_versions(forged)
    code, out, _ = cli("verify", forged)
    assert (code, "tests is only in the new run" in out) == (1, True)
    assert "checked: every result" not in out


@pytest.mark.parametrize("rows_too", [False, True])
def test_passes_against_r_need_a_run_of_r(cli, forged, rows_too, monkeypatch):
    share_reruns(monkeypatch)

    def claim(data):
        rows = data["crosscheck"]["comparisons"]
        data["crosscheck"]["counts"] = {"pass": len(rows), "fail": 0, "not run": 0}
        for row in rows * rows_too:
            row.update(status="pass", digits=15.0)

    edit_json(forged, "results.json", claim)
    claim_other_versions(forged)
    code, out, _ = cli("verify", forged, "--r", "off")
    assert (code, ("has no run behind it" if rows_too else "the counts") in out) == (1, True)


def test_templates_in_the_folder_do_not_excuse_the_page(cli, forged):
    (forged / "templates").mkdir()
    (forged / "templates/conclusion.qmd.j2").write_text("")
    mend(forged, "templates/conclusion.qmd.j2")
    edit(forged, "study.toml", "seed = 1", 'seed = 1\ntemplates = "templates"', mend_hash=True)
    edit(forged, "report.html", HEADLINE, REVERSED, mend_hash=True)
    assert cli("verify", forged)[0] == 1


def test_line_ends_that_git_changed_are_no_alteration(cli, tmp_path):
    folder = shutil.copytree(ROOT / "reports/nile", tmp_path / "nile")
    for path in (path for path in folder.rglob("*") if path.is_file()):
        if b"\0" not in path.read_bytes():  # git leaves a binary file alone
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("verify", folder, "--r", "off")[0] == 0
    assert cli("report", ROOT / "reports/nile.toml", "--r", "off", "--out", folder)[0] == 0


def test_a_fault_in_the_new_run_is_not_blamed_on_the_folder(original, monkeypatch):
    def faulty(*arguments):
        raise TypeError("a fault of ours")

    monkeypatch.setattr(rerun, "run_again", faulty)
    with pytest.raises(TypeError, match="a fault of ours"):
        cp.verify(original[0])


def places(data, path=()):
    items = (
        data.items()
        if isinstance(data, dict)
        else enumerate(data)
        if isinstance(data, list)
        else ()
    )
    for key, value in items:
        yield (*path, key)
        yield from places(value, (*path, key))


def altered_json(text, rng):
    data = json.loads(text)
    # These tell a reader nothing about the data. The fingerprint covers them.
    idle = ("created", "data_lines", "borrowed", "unclear", "format_version")
    *path, key = rng.choice([place for place in places(data) if place[0] not in idle])
    parent = data
    for step in path:
        parent = parent[step]
    value = parent[key]
    if rng.random() < 0.3 or isinstance(value, dict | list):
        del parent[key]
    elif isinstance(value, str):
        parent[key] = value + "x"
    else:
        parent[key] = (not value) if isinstance(value, bool) else 2 * (value or 0) + 1
    return json.dumps(data)


def altered_text(text, rng, pattern=r"[1-8](?=\d*\.\d|\d*$)"):
    match = rng.choice(list(re.finditer(pattern, text, re.M)) or [re.search("[a-z]", text)])
    return text[: match.start()] + chr(ord(match[0]) + 1) + text[match.end() :]


def alter(folder, name, rng):
    path = folder / name
    if path.suffix == ".json":
        path.write_text(altered_json(path.read_text(), rng))
    elif path.suffix == ".docx":
        with (
            zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old,
            zipfile.ZipFile(path, "w") as new,
        ):
            for part in old.namelist():
                content = old.read(part)
                if part == "word/document.xml":
                    content = altered_text(content.decode(), rng, r"[1-8](?=\d*</w:t>)")
                new.writestr(part, content)
    elif name == "report.pdf":
        render_with(folder, "pdf", "1898", str(rng.randrange(1900, 1950)))
    elif path.suffix == ".parquet":
        frame = cp.load_example("nile")
        frame.loc[rng.randrange(100), "volume"] += 1
        frame.to_parquet(path)
    elif path.suffix in (".png", ".pdf"):
        others = sorted(p for p in path.parent.glob(f"*{path.suffix}") if p != path)
        shutil.copy(rng.choice(others), path)
    elif path.suffix == ".toml":
        path.write_text(altered_text(path.read_text(), rng, r"(?<=seed = )1|(?<=Ann )7|(?<=~ )1"))
    else:
        path.write_text(altered_text(path.read_text(), rng))
    mend(folder, name)


@pytest.mark.parametrize("seed", range(4))
def test_no_single_alteration_is_verified(original, tmp_path, monkeypatch, seed):
    """Each kind of file takes its turn, and results.json and the manifest many."""
    rng, folder = random.Random(seed), original[0]
    names = sorted(str(p.relative_to(folder)) for p in folder.rglob("*") if p.is_file())
    kinds = sorted({name.rpartition(".")[2] for name in names})[seed::4]
    chosen = [rng.choice([name for name in names if name.endswith(kind)]) for kind in kinds]
    share_reruns(monkeypatch)
    assert cp.verify(folder).lines()[-1] == "Verified."
    for k, name in enumerate([*chosen, *["results.json"] * 5, "manifest.json"]):
        forged = shutil.copytree(folder, tmp_path / str(k))
        alter(forged, name, rng)
        try:
            last = cp.verify(forged).lines()[-1]
        except cp.InputError as refusal:
            last = str(refusal)
        assert last != "Verified.", (name, tmp_path / str(k))
