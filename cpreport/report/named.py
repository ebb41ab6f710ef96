"""The tables of the named checks."""

from collections.abc import Iterator, Sequence

from cpreport.findings.named_checks import NamedCheck
from cpreport.report.exhibits import Table, p_cell

_ASKS = {
    "Recursive CUSUM": "predictions that start to err on one side",
    "OLS-MOSUM": "a stretch in which the errors' average differs",
    "Nyblom–Hansen": "coefficients or a variance that wander",
    "Bai–Perron UDmax": "up to five breaks",
    "CUSUM of squares": "a change in the errors' variance",
    "Robust variance test": "the same, allowing for heavy tails and GARCH",
    "End-of-sample test": "a change in the last four times",
}


def named_notes(checks: Sequence[NamedCheck], notices: Sequence[str]) -> dict[str, list[str]]:
    """Each warning, or reason for not running, with the checks that it concerns."""
    notes: dict[str, list[str]] = {}
    for check in checks:
        for text in check.result.warnings if check.result else [check.reason]:
            if text not in notices:
                notes.setdefault(text, []).append(check.title)
    return notes


def named_exhibits(checks: Sequence[NamedCheck], level: float) -> Iterator[Table]:
    rows = []
    for check in checks:
        if result := check.result:
            reading = "change" if result.pvalue <= level else "no change found"
            figures = [result.statistic, p_cell(result.pvalue, result.pvalue_is_bound)]
            reading += ", but an assumption fails" if check.reason else ""
        else:
            figures, reading = [None, None], "not run"
        rows.append([check.title, _ASKS[check.title], *figures, reading])
    header = ["Check", "Looks for", "Statistic", "p-value", "Reading"]
    yield Table("named", "The named checks, with their default settings.", header, rows)

    for result in (check.result for check in checks):
        if result and result.method == "bai_perron":
            rows = [
                [
                    part.title,
                    part.statistic,
                    part.critical_values[level],
                    p_cell(part.pvalue, part.pvalue_is_bound),
                    part._dates(),
                ]
                for part in (result, *result.components)
            ]
            caption = (
                "Bai and Perron's table, for independent errors. sup F(k) tests no break against "
                "k, and UDmax and WDmax against any number. F(2 | 1) tests one against two."
            )
            header = ["Test", "Value", f"{level:.0%} critical value", "p-value", "Breaks after"]
            yield Table("bai-perron", caption, header, rows)
