"""The table that leads from each test to the conclusion."""

from typing import Any

from cpreport.findings.findings import Findings
from cpreport.methods.registry import METHODS
from cpreport.report.exhibits import Table, p_cell, rounded
from cpreport.verdicts.battery import CONTEXT, COUNTED, Outcome


def summary_table(findings: Findings) -> Table:
    verdict = findings.verdict
    rows = []
    for outcome in findings.in_report_order():
        result = outcome.result
        bound = bool(result and result.pvalue_is_bound)
        row: list[Any] = [METHODS[outcome.method].title]
        row += [result.statistic, p_cell(result.pvalue, bound)] if result else [None, None]
        if verdict:
            row.append(rounded(verdict._decision.shares.get(outcome.method), ".0%"))
        rows.append([*row, p_cell(outcome.adjusted_pvalue, bound), _reading(outcome, findings)])
    header = ["Test", "Statistic", "p-value", "Adjusted p-value", "Reading"]
    caption = "The tests. Holm's adjustment allows for the number of them that count."
    if verdict:
        header.insert(3, "Share of the level")
        caption = (
            "The tests. Each one that counts has a share of the level, fixed in advance. Its "
            "adjusted p-value is its own divided by that share, and the smallest of these decides."
        )
    return Table("summary", caption, header, rows)


def role_in_words(role: str) -> str:
    return "for information" if role == CONTEXT else role


def _reading(outcome: Outcome, findings: Findings) -> str:
    if outcome.role != COUNTED:
        return role_in_words(outcome.role)
    if outcome.method in findings.conclusion.rejected_by:
        return "change"
    level, result = findings.conclusion.level, outcome.result
    if findings.verdict and (outcome.adjusted_pvalue or 1) <= 2 * level:
        return "borderline"
    if findings.verdict and result and result.pvalue <= level:
        return "small p-value, but not small enough"
    return "no change found"
