"""The tables of the named checks."""

from collections.abc import Iterator, Sequence

from cpreport.findings.named_checks import NamedCheck
from cpreport.report.exhibits import Table, p_cell
from cpreport.support.numbers import format_setting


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
        rows.append([check.title, check.detects, *figures, reading])
    header = ["Check", "Looks for", "Statistic", "p-value", "Reading"]
    caption = "The named checks, with their default settings."
    if any(check.given for check in checks):
        caption = "The named checks, with the study's settings and otherwise their defaults."
        yield _given_settings(checks)
    yield Table("named", caption, header, rows)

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
            is_hac = result.settings["covariance"].value == "hac"
            caption = (
                f"Bai and Perron's table, for {'autocorrelated' if is_hac else 'independent'} "
                "errors. sup F(k) tests no break against k, and UDmax and WDmax against any "
                "number. F(2 | 1) tests one against two."
            )
            header = ["Test", "Value", f"{level:.0%} critical value", "p-value", "Breaks after"]
            yield Table("bai-perron", caption, header, rows)


def _given_settings(checks: Sequence[NamedCheck]) -> Table:
    rows = [
        [check.title, option.name, option.meaning, format_setting(check.given[option.name])]
        for check in checks
        for option in check.method.options
        if option.name in check.given
    ]
    caption = "The settings that the study gives the named checks."
    return Table("named-settings", caption, ["Check", "Setting", "Meaning", "Value"], rows)
