"""What a report says, and where."""

import html
import io
import re
import subprocess
from dataclasses import replace

import numpy as np
import pypdf
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from made_up import ROOT
from pytest import approx

import cpreport as cp
from cpreport.report import exhibits
from cpreport.report.audit_report import audit_source
from cpreport.report.formulas import safe_formula
from cpreport.report.narrative import narrative_markdown
from cpreport.report.render import find_engine, render

OLD_TEMPLATES = {p.name: p.read_text() for p in (ROOT / "tests/fixtures/templates-1").iterdir()}
OKUN = "diff(unemp) ~ I(400 * diff(log(realgdp)))"


@pytest.fixture(scope="module")
def macro():
    return cp.load_example("us-macro")


@pytest.fixture(scope="module")
def okun(macro):
    options = {"events": "1984Q1", "holdout": 8, "exclude": 1975, "quantiles": [0.5]}
    return cp.audit(OKUN, macro, r="off", **options)


@pytest.fixture(scope="module")
def nile_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nile")
    found = cp.audit("volume ~ 1", cp.load_example("nile"), r="off", model_id="N-1")
    found.write(folder, formats="html,pdf", engine="pandoc")
    return folder


def test_the_first_page_has_the_answer_and_the_body_ends_by_the_sixth(nile_folder):
    pages = [page.extract_text() for page in pypdf.PdfReader(nile_folder / "report.pdf").pages]
    for words in ("after 1898", "Figure 1", "1,098 to 850", "What to do next"):
        assert words in " ".join(pages[0].split())
    assert "Approved by" in "".join(pages[:6])
    assert all("Model N-1" in page for page in pages)
    assert not re.search("declared|context|zeros negative|beyond p", "".join(pages))


def test_the_verdict_and_its_picture_are_on_the_first_screen(page, nile_folder):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((nile_folder / "report.html").as_uri())
    for part in (".verdict", "#fig-verdict img"):
        box = page.locator(part).bounding_box()
        assert box["height"] > 50 and box["y"] + box["height"] <= 768


def test_every_work_that_is_cited_has_its_reference(nile_folder):
    text, references = (nile_folder / "report.qmd").read_text().split("References {#sec-references")
    cited = set(re.findall(r"([A-Z][a-z]+)\\?'?s? \(?((?:19|20)\d\d)\)", text))
    assert len(cited) > 5
    assert [c for c in cited if not re.search(rf"{c[0]},.*\({c[1]}\)", references)] == []


def test_a_bar_and_a_prime_are_written_as_every_typst_sets_them():
    command = [find_engine("pandoc").program, "-t", "typst", "-L", ROOT / "templates/layout.lua"]
    source = r"$\bar y + D_{ij}' x$"
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "$overline(y) + D'_(i j) x$"


def test_the_model_is_that_of_statsmodels(macro):
    model = cp.audit("infl ~ unemp", macro[:60], r="off", quantiles=[]).to_dict()["model"]
    fit = sm.OLS(macro.infl[:60], sm.add_constant(macro.unemp[:60])).fit()
    assert [c["estimate"] for c in model["coefficients"]] == approx(fit.params.tolist())
    assert model["r_squared"] == approx(fit.rsquared)
    adf = sm.tsa.adfuller(macro.unemp[:60], maxlag=4, autolag=None)[0]
    assert model["variables"][1]["dickey_fuller"] == approx(adf)


def test_periods_left_out_take_their_lags_along_and_a_backtest_never_sees_its_rows(okun, macro):
    y, x = macro.unemp.diff(), sm.add_constant(400 * np.log(macro.realgdp).diff())
    kept = ~macro.quarter.astype(str).between("1975Q1", "1976Q1") & y.notna()
    results = okun.to_dict()
    assert results["excluded"]["rows"] == 5
    for part, rows in (("model", kept), ("excluded", y.notna())):
        estimates = [c["estimate"] for c in results[part]["coefficients"]]
        assert estimates == approx(sm.OLS(y[rows], x[rows]).fit().params.tolist())
    errors = y[-8:] - sm.OLS(y[kept][:-8], x[kept][:-8]).fit().predict(x[-8:])
    assert results["holdout"]["held_out"]["root_mean_square"] == approx(np.mean(errors**2) ** 0.5)
    assert okun.to_frame().method.tolist() == [test["method"] for test in results["tests"]]
    assert results["events"][0]["change"]["first_after"] == "1984Q1"


def test_two_forms_of_a_test_that_disagree_are_both_named(macro, cli, tmp_path):
    formula = "diff(unemp) ~ diff(log(realgdp)) + lag(diff(unemp))"
    found = cp.audit(formula, macro, r="off", quantiles=[])
    single = cp.gradient_cusum(formula, macro, rng=1)
    [line] = [text for text in found.to_dict()["advice"]["contrary"] if "two forms" in text]
    assert f"{single.pvalue:.3f}" in line
    assert f"{found.results['gradient_cusum'].pvalue:.3f}" in line
    macro.to_csv(tmp_path / "m.csv", index=False)
    assert (
        "--standardize" in cli("test", "gradient-cusum", tmp_path / "m.csv", "--formula", OKUN)[1]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"events": 2050}, "run from 1871 to 1970"),
        ({"holdout": 90}, "from 1 to 50"),
        ({"exclude": 1700}, "No row lies in '1700'"),
        ({"exclude": "1800 to 2000"}, "cover every row"),
        ({"narrative": "absent.md"}, "absent.md"),
    ],
)
def test_what_cannot_be_done_is_refused(nile, options, words):
    with pytest.raises(cp.InputError, match=words):
        cp.audit("volume ~ 1", nile, r="off", **options)


@pytest.mark.parametrize("names", [[name] for name in sorted(OLD_TEMPLATES)] + [OLD_TEMPLATES])
def test_a_template_of_the_first_release_still_renders(okun, names, monkeypatch):
    """With each, what the study asks for is still there, and one sign-off."""
    blank = b'<svg xmlns="http://www.w3.org/2000/svg" width="70" height="30"/>'
    monkeypatch.setattr(exhibits, "images", lambda *_: {"svg": blank})
    templates = {name: OLD_TEMPLATES[name] for name in names}
    cover = replace(okun._run.cover, templates=templates, narrative="# Mine\n\nMy words.")
    files = audit_source(okun._findings, cover, ["pdf"])
    pdf = render(files, ["pdf"], find_engine("pandoc"))["report.pdf"]
    assert len(pypdf.PdfReader(io.BytesIO(pdf)).pages) > 5
    source = files["report.qmd"].decode()
    for once in ("Approved by", "My words", "#tbl-holdout", "#tbl-event-1", "#tbl-summary"):
        assert source.count(once) == 1, once


@given(
    st.lists(st.text(st.sampled_from("a1 .-:()[]{}<>!#%&+/=?@^|~'\";,"), max_size=14), min_size=30)
)
def test_a_narrative_without_marks_is_shown_as_typed(texts):
    texts = [" ".join(f"x{text}".split()) for text in texts]
    command = [find_engine("pandoc").program, "--from=markdown", "--to=html", "--wrap=none"]
    source = narrative_markdown("\n\n".join(texts))
    page = subprocess.run(command, input=source, capture_output=True, text=True, check=True).stdout
    shown = html.unescape(re.sub("</?(p|span)[^>]*>|<!-- -->\n", "", page)).replace("\xa0", " ")
    assert shown.splitlines()[1:] == texts


@pytest.mark.usefixtures("blank_figures")
def test_an_edited_narrative_fails_verification(nile, tmp_path):
    (tmp_path / "n.md").write_text("The limit is 5.")
    options = {"r": "off", "quantiles": [], "narrative": tmp_path / "n.md"}
    cp.audit("volume ~ 1", nile, **options).write(tmp_path / "out", engine="pandoc")
    (tmp_path / "n.md").unlink()
    assert cp.verify(tmp_path / "out", strict=True).passed
    (tmp_path / "out/narrative.md").write_text("The limit is 6.")
    differences = " ".join(cp.verify(tmp_path / "out").differences)
    assert "narrative.md has changed" in differences and "report.qmd is not" in differences


def test_a_notebook_shows_the_words_and_the_picture(okun, nile):
    monitor = cp.QuantileMonitor.fit("volume ~ 1", nile[:25])
    assert "No alarm" in monitor._repr_html_()
    step = monitor.update(nile[25:])
    shown = {
        okun: okun.verdict.headline,
        okun.verdict: "p-value",
        monitor: "Alarm at",
        step: "Alarm",
    }
    for thing, words in shown.items():
        page = thing._repr_html_()
        assert words in page and "data:image/png;base64," in page


@pytest.mark.parametrize(
    "formula", [r"\input{x}", r'\text{") #panic("}', "a}{b", r"\{^1", r"\frac\sqrt b", "x # y"]
)
def test_a_formula_that_is_not_known_to_be_harmless_stays_text(formula):
    assert safe_formula(formula) == ""
