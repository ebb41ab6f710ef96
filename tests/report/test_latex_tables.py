import re
import shutil
import subprocess

import pytest

from cpreport.record.verify.passages import passages
from cpreport.report.exhibits import Table

PROSE = "no change found; it does not decide, since its assumptions fail"
SMALL = Table("small", "Small.", ["Test", "p-value"], [["Break scan", 0.25]])
WORDY = Table(
    "wordy", "Wordy.", ["Test", "Statistic", "Reading", "Why"], [["A", 1.5, PROSE, PROSE]]
)
WIDE = Table("wide", "Wide.", ["Name", *(f"slope_{j}" for j in range(14))], [["a", *[1234.5] * 14]])
LONG = Table("long", "Long. " * 30, ["Row", "Why"], [[i, PROSE * (i % 4)] for i in range(400)])
ODD = Table("odd", r'\input{x} 5% & "τ ≤ β₁′"', ["[x]", "*"], [["f0" * 32, "WM" * 40 + " $^_#~|<"]])


def test_a_table_that_fits_is_not_wrapped():
    assert "Break scan & 0.2500 \\\\" in SMALL.latex()


def test_prose_wraps_and_a_number_does_not():
    assert "A & 1.5000 & \\parbox[t]" in WORDY.latex()


def test_further_columns_continue_beside_the_first():
    floats = WIDE.latex().split(r"\begin{table}")[1:]
    assert len(floats) > 1
    assert all("\nName & " in part for part in floats)
    assert sum(part.count("1234.50") for part in floats) == 14


def test_further_rows_continue_under_the_same_number():
    text = LONG.latex()
    assert re.findall(r"^(\d+) & ", text, re.M) == [str(i) for i in range(400)]
    assert text.count(r"\label") == 1
    assert text.count(r"\addtocounter{table}{-1}") == text.count(r"\begin{table}") - 1 > 0


def test_verify_reads_a_wrapped_row_as_it_reads_a_plain_one():
    [plain] = passages("old.tex", f"A & 1.5000 & {PROSE} & {PROSE} \\\\".encode())
    assert plain.key in [row.key for row in passages("new.tex", WORDY.latex().encode())]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH.")
def test_every_table_fits_an_articles_page(tmp_path):
    tables = "".join(table.latex() for table in (SMALL, WORDY, WIDE, LONG, ODD))
    opening = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{opening}\n{tables}\\end{{document}}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert re.findall(rb"^!.*|Overfull.*|Float too large.*", done.stdout, re.M) == []
    assert done.returncode == 0
