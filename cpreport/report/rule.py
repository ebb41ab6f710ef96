"""The table that leads from each test to the conclusion."""

from typing import Any

from cpreport.findings.findings import Findings
from cpreport.methods.common.outcome import CONTEXT, COUNTED, REPORTED, Outcome
from cpreport.methods.common.result import Result
from cpreport.methods.fitted_noise.pvalues import as_published, was_drawn
from cpreport.methods.registry import METHODS
from cpreport.report.exhibits import Shown, Table, p_cell, rounded


def summary_table(findings: Findings) -> Table:
    words, outcomes = findings.rule_words, findings.in_report_order()
    any_drawn = any(outcome.sound and was_drawn(outcome.sound) for outcome in outcomes)
    rows = []
    for outcome in outcomes:
        result = outcome.result
        row: list[Any] = [METHODS[outcome.method].title, result and result.statistic]
        row += pvalue_cells(outcome.sound, any_drawn)
        if words.shares:
            row.append(rounded(words.shares.get(outcome.method), ".0%"))
        adjusted = p_cell(outcome.adjusted_pvalue, bool(result and result.pvalue_is_bound))
        rows.append([*row, adjusted, _reading(outcome, findings)])
    header = ["Test", "Statistic", *pvalue_heads(any_drawn)]
    header += ["Weight"] if words.shares else []
    return Table("summary", words.caption, [*header, "Adjusted p-value", "Reading"], rows)


def pvalue_heads(any_drawn: bool) -> list[str]:
    return ["p-value as published", "Under the fitted noise"] if any_drawn else ["p-value"]


def pvalue_cells(result: Result | None, any_drawn: bool) -> list[Shown | None]:
    """Give the p-value as published and, if the table has that column, under the fitted noise."""
    published = as_published(result) if result else None
    cells = [p_cell(published.pvalue, published.pvalue_is_bound) if published else None]
    if any_drawn:
        cells.append(p_cell(result.pvalue) if result and was_drawn(result) else None)
    return cells


def role_in_words(role: str) -> str:
    return "for information" if role == CONTEXT else role


def _reading(outcome: Outcome, findings: Findings) -> str:
    if outcome.role == REPORTED and outcome.sound:
        finds = outcome.sound.pvalue <= findings.conclusion.level
        return f"{'change' if finds else 'no change found'}; does not decide"
    if outcome.role != COUNTED:
        return role_in_words(outcome.role)
    if outcome.method in findings.conclusion.rejected_by:
        return "change"
    return findings.rule_words.near_misses.get(outcome.method, "no change found")
