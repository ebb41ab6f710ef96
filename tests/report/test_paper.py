"""The parts of a folder that go into a user's own paper."""

import copy
import json
import re
import shutil
import subprocess
import zipfile

import pypdf
import pytest
import yaml
from made_up import ROOT

import cpreport as cp
from cpreport.report.bibliography import entry, works
from cpreport.report.excerpts import excerpts

needs_quarto = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the PATH.")
HOSTILE = 'a"\nb: *x* <b>y</b> {{< env HOME >}} {{< include x >}} @fig-x $y$ \\input{z} # c'
#: Users' papers cite these, so none may change.
KEYS = """
alexandersson1986homogeneity andrews1991heteroskedasticity andrews1993tests andrews1994optimal
andrews2003endofsample bai1997estimation bai1998estimating bai2003computation barbe2004testing
breusch1979simple brown1975techniques buishand1982methods chow1960tests chu1995mosum
ciuperca2017real cobb1978problem dickey1979distribution engle1987cointegration hansen1992testing
hirsch1982techniques holm1979simple jarque1987test juhl2009tests kwiatkowski1992testing
liu1997segmented ljung1978measure mann1945nonparametric mohr2020consistent nyblom1989testing
oka2011estimating pettitt1979nonparametric ploberger1992cusum qu2008testing said1984testing
sen1968estimates shao2010testing wu2018gradientbased
"""


def quarto(folder, *arguments):
    done = subprocess.run(
        ["quarto", "render", *arguments], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "WARN" not in done.stderr


def keys_in(bibtex):
    return re.findall(r"^@\w+\{(\w+),$", bibtex, re.M)


def variables_of(results):
    return yaml.safe_load(excerpts(results)["_variables.yml"])["stability"]


@pytest.fixture
def results(nile_report):
    return json.loads((nile_report / "results.json").read_text())


@pytest.fixture
def hostile(results):
    results = copy.deepcopy(results)
    results["formula"] = results["conclusion"]["headline"] = HOSTILE
    results["model"]["coefficients"][0]["name"] = HOSTILE
    return results


@pytest.fixture
def article(nile_report, tmp_path):
    """The docs' article, set up as docs/paper.md says."""
    folder = shutil.copytree(ROOT / "docs/article", tmp_path / "article")
    shutil.copytree(nile_report, folder / "nile")
    shutil.copy(folder / "nile/_variables.yml", folder)
    return folder


def test_each_work_has_a_key_of_its_own_that_stays():
    keys = [keys_in(entry(citation))[0] for citation in {citation for _, citation in works()}]
    assert len(keys) == len(set(keys))
    assert set(KEYS.split()) <= set(keys)


def test_an_entry_keeps_its_authors_and_capitals():
    text = entry("Chu, C.-S. J., Ko, K. and Li, C. (1995). MOSUM tests of the Nile. A & B 8, 6–7.")
    assert text.splitlines()[1:-1] == [
        "  author = {Chu, C.-S. J. and Ko, K. and Li, C.},",
        "  year = {1995},",
        "  title = {{MOSUM} tests of the {Nile}},",
        "  journal = {A \\& B},",
        "  volume = {8},",
        "  pages = {6--7},",
    ]


def test_the_bibliography_has_the_works_that_the_report_lists(nile_report):
    references = (nile_report / "report.qmd").read_text().partition("{#sec-references")[2]
    listed = re.findall(r"^- (\w+),.*? \((\d{4})\)\.", references, re.M)
    keys = keys_in((nile_report / "references.bib").read_text())
    assert len(listed) > 10
    assert sorted(re.match(r"\D+\d+", key)[0] for key in keys) == sorted(
        name.lower() + year for name, year in listed
    )


def test_the_variables_are_the_key_numbers(results):
    variables = variables_of(results)
    assert variables["first_after"] == "1899"
    assert variables["segment_1_coefficient_1"] == "1,098"
    assert f"(p-value {variables['pvalue']})" in results["conclusion"]["statements"][0]


def test_no_date_is_a_variable_without_a_change(results):
    results["conclusion"]["changed"] = False
    assert not [name for name in variables_of(results) if re.search("after|segment", name)]


def test_the_fragment_has_the_contrary_evidence(results):
    results["advice"]["contrary"] = ["One check finds none."]
    assert excerpts(results)["_conclusion.qmd"].endswith(b"\n\nOne check finds none.\n")


def test_users_text_adds_no_variable_and_no_shortcode(hostile, results):
    assert variables_of(hostile).keys() <= variables_of(results).keys()
    assert not any(b"{{" in content for content in excerpts(hostile).values())


@needs_quarto
def test_quarto_shows_users_text_as_typed(hostile, tmp_path):
    for name, content in excerpts(hostile).items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "_quarto.yml").write_text("metadata-files: [_variables.yml]")
    uses = ["include _conclusion.qmd", "var stability.formula", "meta stability.coefficient_1_name"]
    (tmp_path / "a.qmd").write_text("".join(f"{{{{< {use} >}}}}\n\n" for use in uses))
    quarto(tmp_path, "a.qmd", "--to", "plain")
    shown = " ".join((tmp_path / "a.txt").read_text().split())
    assert shown.count(" ".join(HOSTILE.split())) == 3, shown


def test_all_that_the_article_refers_to_exists(article):
    text = (article / "article.qmd").read_text()
    included = re.findall(r"\{\{< include (\S+) >\}\}", text)
    whole = text + "".join((article / name).read_text() for name in included)
    [figure] = re.findall(r"\]\((\S+\.svg)\)", text)
    variables = yaml.safe_load((article / "_variables.yml").read_text())["stability"]
    bibtex = (article / re.search("^bibliography: (.*)", text, re.M)[1]).read_text()
    targets = {*keys_in(bibtex), *re.findall(r"\{#([\w-]+)", whole)}
    assert len(included) == 2
    assert (article / figure).exists()
    assert set() < set(re.findall(r"\{\{< var stability\.(\w+)", text)) <= variables.keys()
    assert set() < set(re.findall(r"@([\w-]+)", text)) <= targets


@needs_quarto
def test_the_article_renders(article):
    quarto(article)
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(article / "article.pdf").pages)
    for text in (pdf, (article / "article.html").read_text()):
        for words in ("1,098", "The break scan finds", "Gradient", "Biometrika"):
            assert words in " ".join(text.split())
        assert not re.search(r"\?(@fig|@tbl|var:)", text)


@needs_quarto
def test_quarto_renders_a_folder_by_itself_and_leaves_it_verified(nile_report, tmp_path):
    """The folder was written for HTML alone, and by the other engine."""
    folder = shutil.copytree(nile_report, tmp_path / "nile")
    quarto(folder, "report.qmd")
    assert "Approved by" in (folder / "report-quarto.html").read_text()
    assert (
        "What to do next" in pypdf.PdfReader(folder / "report-quarto.pdf").pages[0].extract_text()
    )
    with zipfile.ZipFile(folder / "report-quarto.docx") as docx:
        assert {name[-3:] for name in docx.namelist() if "media/" in name} == {"png"}
    assert cp.verify(folder, strict=True).passed


@pytest.mark.usefixtures("blank_figures")
def test_a_bibliography_of_the_users_own_is_left_alone(nile, tmp_path):
    (tmp_path / "references.bib").write_text("mine")
    found = cp.audit("volume ~ 1", nile[:40], r="off", quantiles=[])
    found.write(tmp_path, engine="pandoc")
    assert (tmp_path / "references.bib").read_text() == "mine"
    assert "@article" in (tmp_path / "cpreport-references.bib").read_text()
    assert cp.verify(tmp_path, strict=True).passed
