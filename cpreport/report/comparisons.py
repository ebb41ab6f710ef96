"""The tables of comparisons with R and with published figures."""

from collections.abc import Sequence

from cpreport.crosscheck.comparison import Comparison
from cpreport.findings.findings import Findings
from cpreport.findings.published import PublishedComparison
from cpreport.methods.registry import METHODS
from cpreport.report.exhibits import Shown, Table, rounded
from cpreport.support.numbers import format_setting
from cpreport.wording.names import name_of
from cpreport.wording.periods import count_of_times


def comparison_table(key: str, caption: str, rows: Sequence[Comparison]) -> Table:
    header = ["Case", "Quantity", "Result", "cpreport", "R", "Digits", "Needed", "R code"]
    cells = [
        [
            row.case,
            row.quantity + (f" ({row.count:,})" if row.count > 1 else ""),
            row.status.upper() if row.status == "fail" else row.status,
            rounded(row.ours, ".9g"),
            rounded(row.theirs, ".9g"),
            rounded(row.digits, ".1f"),
            rounded(row.tolerance.digits, ".3g"),
            row.code,  # a document names the versions once
        ]
        for row in rows
    ]
    return Table(key, caption, header, cells)


def passes_by_author(rows: Sequence[Comparison]) -> dict[str, int]:
    """How many pass against other people's packages, and against our own R versions."""
    passes = [row for row in rows if row.status == "pass"]
    own = sum(row.is_own_version for row in passes)
    return {"others": len(passes) - own, "own": own}


def coverage_of_the_deciding_test(findings: Findings) -> str:
    """Say whether R confirmed the test that gives the conclusion's p-value, and on how much."""
    counted = [test for test in findings.tests if test.adjusted_pvalue is not None]
    if not counted:
        return ""
    method = METHODS[min(reversed(counted), key=lambda test: test.adjusted_pvalue or 0).method]
    rows = [
        r for r in findings.crosscheck.comparisons if r.method == method.name and r.is_own_version
    ]
    test = f"{name_of(method.name)}, which gave the p-value"
    if not (rows and method.r_version and all(row.status == "pass" for row in rows)):
        return f"They do not cover {test}."
    extent = "with fewer random draws" if method.random else "in full"
    if findings.sample.nobs > method.r_version.most_rows:
        every = count_of_times(findings.sample.times, findings.sample.nobs)
        extent = f"on {method.r_version.most_rows:,} of the {every}"
    return f"They cover {test}, {extent}."


def comparison_notes(rows: Sequence[Comparison]) -> list[str]:
    """Each distinct remark with the cases that it concerns, and the reason of each tolerance."""
    cases: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.note:
            cases.setdefault(row.note, {})[row.case] = None
    if all(row.status == "not run" for row in rows):
        return list(cases)
    tolerances = dict.fromkeys(row.tolerance for row in rows)
    return [f"{'; '.join(named)}: {note}" for note, named in cases.items()] + [
        f"{t.digits:.3g} digits are needed where a quantity is {t.reason}." for t in tolerances
    ]


def published_table(rows: Sequence[PublishedComparison]) -> Table:
    cells = []
    for row in rows:
        claim = row.claim
        options = "".join(
            f", {key} {format_setting(value)}" for key, value in claim.options.items()
        )
        quantity = claim.quantity.replace("_", " ")
        quantity += "%" if claim.quantity.startswith("critical") else ""
        value = (
            claim.value if isinstance(claim.value, str) else Shown(claim.value, str(claim.value))
        )
        reading = "not run" if row.ours is None else "equal" if row.equal_as_printed else "differs"
        cells.append([METHODS[claim.test].title + options, quantity, value, row.ours, reading])
    header = ["Test", "Quantity", "Published", "This run", "To the published digits"]
    return Table("published", "Published figures beside this run's.", header, cells)
