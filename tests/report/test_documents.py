import csv
import html
import json
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import jsonschema
import numpy as np
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import CLIPPED_TABLES, table
from matplotlib.image import imsave

import cpreport as cp
from cpreport.report.escape import latex, markdown
from cpreport.report.render import find_engine

HOSTILE = "a|b *x* <script>alert(1)</script> {{< env HOME >}} @fig-x $y$"
NARRATIVE = r"""
# Own {{< env HOME >}} {#sec-r}

It is **bold** and $\beta_1 x^{{<}}$, `code {{< env HOME >}}` and $\input{x} {{< env HOME >}}$.

- <img src=x onerror=alert(1)> ![pic](nowhere.png) [link](javascript:alert(1))

{{< include study.toml >}}

```{=typst}
#panic("raw")
```

| Head \| one | Two |
|---|--:|
| *cell* {{< env HOME >}} | 3 |
"""
AS_TYPED = (
    "Own {{< env HOME >}} {#sec-r}",
    "code {{< env HOME >}}",
    "$\\input{x} {{< env HOME >}}$",
    "<img src=x onerror=alert(1)> ![pic](nowhere.png) [link](javascript:alert(1))",
    "{{< include study.toml >}}",
    '#panic("raw")',
    "cell {{< env HOME >}}",
    f"Model {HOSTILE}, version {{{{< env HOME >}}}}, owned by ]) #panic() <w:x/>",
)
ENGINES = ["pandoc", *["quarto"] * bool(shutil.which("quarto"))]


@pytest.fixture(scope="module", params=ENGINES)
def folder(request, tmp_path_factory):
    """A report in every format, with awkward text wherever a user can put any."""
    folder = tmp_path_factory.mktemp("report")
    frame = table(0, shift=2.5).rename(columns={"y": HOSTILE, "a": "=1+1", "year": "@when $t$"})
    frame.loc[5, "b"] = np.nan
    imsave(folder / "mark.png", np.eye(8))
    (folder / "own.md").write_text(NARRATIVE)
    found = cp.audit(
        f"`{HOSTILE}` ~ `=1+1` + b", frame, time="@when $t$", quantiles=[0.25, 0.75], r="off",
        title=HOSTILE, author=HOSTILE, notes=f"1. {HOSTILE}\n\n# Second...1 -? --x\n\n1...x\n\n--y",
        logo=folder / "mark.png", narrative=folder / "own.md", model_id=HOSTILE,
        model_owner="]) #panic() <w:x/>", model_version="{{< env HOME >}}",
        events=[1960], holdout=5, exclude="1910 to 1912",
    )  # fmt: skip
    found.write(folder, formats="html,pdf,docx", engine=request.param)
    return folder


def test_the_page_is_sound_on_a_phone(page, folder):
    page.goto((folder / "report.html").as_uri())
    assert page.locator("details:not([open])").count() > 8
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    text = page.inner_text("body")
    assert page.troubles == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.title() == page.inner_text("h1.title") == HOSTILE
    for typed in (f"relationship of {HOSTILE} to", f"1. {HOSTILE}", "# Second", "=1+1", *AS_TYPED):
        assert typed in text
    assert not re.search(r"\?@|@(sec|tbl)-|\{#|:::", text.replace("{#sec-r}", ""))
    assert page.locator("strong", has_text="bold").count() == 1
    assert page.locator("a[href^=javascript]").count() == 0
    links = "[...document.querySelectorAll('a[href^=\"#\"]')].map(a => a.hash.slice(1))"
    assert page.evaluate(f"{links}.length") > 15
    assert page.evaluate(f"{links}.filter(id => id && !document.getElementById(id))") == []
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    assert page.locator("math[display=block]").count() >= 5


def test_a_desk_screen_shows_every_column(page, folder):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto((folder / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate(CLIPPED_TABLES) == []


def test_a_date_is_never_broken_across_lines():
    assert markdown("on 1995-02-24, not 12345-02") == "on [1995-02-24]{.whole}, not 12345-02"


def test_text_is_as_typed_in_pdf_and_docx(folder):
    pdf = "".join(page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages)
    with zipfile.ZipFile(folder / "report.docx") as docx:
        word = html.unescape(re.sub("<[^>]+>", "", docx.read("word/document.xml").decode()))
        assert {name[-3:] for name in docx.namelist() if "media/" in name} == {"png"}
    for text in (pdf, word):
        squeezed = re.sub(r"\s", "", text)
        assert f"relationshipof{HOSTILE}to".replace(" ", "") in squeezed
        assert "=1+1" in squeezed
        assert "1...x--y" in squeezed
        assert "#Second...1-?--x" in squeezed
        assert "Table1:" in squeezed
        assert [typed for typed in AS_TYPED if typed.replace(" ", "") not in squeezed] == []


def test_a_word_file_has_its_header_page_numbers_and_widths(folder):
    with zipfile.ZipFile(folder / "report.docx") as docx:
        parts = {name: docx.read(f"word/{name}.xml") for name in ("header1", "footer1", "document")}
    header, footer, body = map(ElementTree.fromstring, parts.values())
    assert "".join(header.itertext()) == AS_TYPED[-1]
    assert b'"PAGE"' in parts["footer1"] and "/" in "".join(footer.itertext())
    assert b'"VerdictChanged"' in parts["document"]
    assert "Appendix A. The data ·" in "".join(body.itertext())
    tables = body.findall(".//{*}tbl")
    assert tables and all(t.find(".//{*}tbl") is None and t.findall("{*}tblGrid/*") for t in tables)


def test_no_cell_is_a_spreadsheet_formula(folder):
    files = (path.read_text().splitlines() for path in (folder / "tables").glob("*.csv"))
    cells = [cell for lines in files for row in csv.reader(lines) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_figures_and_latex_keep_text_as_text(folder):
    assert "@when $t$" in (folder / "figures/verdict.svg").read_text()
    assert "<script" not in (folder / "figures/verdict.svg").read_text()
    assert r"\{\{\textless{} env HOME" in (folder / "tables/data.tex").read_text()
    assert latex(r"\input{x} 5% & $") == r"\textbackslash{}input\{x\} 5\% \& \$"
    tables = [path.suffix for path in (folder / "tables").iterdir()]
    assert tables.count(".csv") == tables.count(".tex") > 15


def test_results_follow_their_schema(folder):
    schema, results = (
        json.loads((folder / f"results{s}.json").read_text()) for s in (".schema", "")
    )
    jsonschema.validate(results, schema)
    assert results.keys() == schema["properties"].keys()
    assert results["data"]["dropped"] == [
        {"place": "row 6", "time": 1905, "reason": "b is missing"}
    ]


def test_it_verifies_strictly(cli, folder):
    code, out, _ = cli("verify", folder, "--strict")
    assert code == 0, out
    assert out.count(", against one rendered anew") == 3


def test_each_figure_is_also_a_pdf_without_a_date_or_bitmap_fonts(folder):
    shown = re.findall(r"\]\((figures/[\w-]+)\.svg\)", (folder / "report.qmd").read_text())
    assert len(shown) > 5
    for stem in shown:
        assert not re.search(rb"/CreationDate|/Type3", (folder / f"{stem}.pdf").read_bytes())


def test_the_sign_off_has_the_verdict_and_is_kept_on_one_page_in_word(folder):
    with zipfile.ZipFile(folder / "report.docx") as docx:
        body, styles = (
            ElementTree.fromstring(docx.read(f"word/{name}.xml")) for name in ("document", "styles")
        )
    paragraphs = body.findall(".//{*}p")
    texts = ["".join(paragraph.itertext()) for paragraph in paragraphs]
    first = next(i for i, text in enumerate(texts) if text.endswith("Sign-off"))
    last = texts.index("Approved by")
    kept = {
        value
        for style in styles.findall(".//{*}keepNext/../..")
        for name, value in style.items()
        if name.endswith("styleId")
    }
    used = [paragraph.find(".//{*}pStyle").attrib for paragraph in paragraphs[first:last]]
    assert {value for attributes in used for value in attributes.values()} <= kept
    headline = json.loads((folder / "results.json").read_text())["conclusion"]["headline"]
    assert f"Verdict of this report: {headline}" in texts[first:last]
    assert any(text.startswith("Fingerprint") for text in texts[first:last])


def test_a_phone_shows_every_reading_and_labels_that_can_be_read(page, folder):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((folder / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate(CLIPPED_TABLES) == []
    assert page.locator("#tbl-summary td[data-label=Reading]").count() > 4
    first, *others = page.locator("figure img").all()
    assert first.evaluate("image => getComputedStyle(image).content").startswith('url("data:')
    assert first.bounding_box()["width"] < 390
    assert min(image.bounding_box()["width"] for image in others) > 600


@given(
    st.lists(
        st.text(st.sampled_from("ai1 .-:()[]{}<>!#$%&*+/=?@\\^_`|~'\";,"), min_size=1, max_size=12),
        min_size=30,
        max_size=30,
    )
)
def test_any_text_survives_markdown(texts):
    texts = [" ".join(text.split()) or "x" for text in texts]
    command = [find_engine("pandoc").program, "--from=markdown", "--to=html", "--wrap=none"]
    source = "\n\n".join(map(markdown, texts))
    page = subprocess.run(command, input=source, capture_output=True, text=True, check=True).stdout
    shown = html.unescape(re.sub("</?(p|span)[^>]*>", "", page)).replace("\xa0", " ")
    assert shown.splitlines() == texts


@pytest.mark.usefixtures("blank_figures")
def test_templates_can_be_replaced_but_cannot_run_code(cli, nile, tmp_path):
    (tmp_path / "own").mkdir()
    template = tmp_path / "own/rerun.qmd.j2"
    template.write_text("# Ours {#sec-rerun}\n\n*{{ sample.nobs }}* years\n")
    options = {"templates": tmp_path / "own", "r": "off", "quantiles": []}
    path = cp.audit("volume ~ 1", nile, **options).write(tmp_path / "out", engine="pandoc")
    assert "<em>100</em> years" in path.read_text()
    assert "their templates are never run" in cli("verify", tmp_path / "out")[1]
    template.write_text("{{ sample.__class__.__init__.__globals__ }}")
    with pytest.raises(cp.InputError, match="A template failed"):
        cp.audit("volume ~ 1", nile, **options).write(tmp_path / "out")
    assert "<em>100</em> years" in path.read_text()
