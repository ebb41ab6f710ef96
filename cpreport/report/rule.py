"""The table that leads from each test to the conclusion."""

from typing import Any

from cpreport.findings.findings import Findings
from cpreport.methods.common.outcome import CONTEXT, COUNTED, Outcome
from cpreport.methods.registry import METHODS
from cpreport.report.exhibits import Table, p_cell, rounded


def summary_table(findings: Findings) -> Table:
    words = findings.rule_words
    rows = []
    for outcome in findings.in_report_order():
        result = outcome.result
        bound = bool(result and result.pvalue_is_bound)
        row: list[Any] = [METHODS[outcome.method].title]
        row += [result.statistic, p_cell(result.pvalue, bound)] if result else [None, None]
        if words.shares:
            row.append(rounded(words.shares.get(outcome.method), ".0%"))
        rows.append([*row, p_cell(outcome.adjusted_pvalue, bound), _reading(outcome, findings)])
    header = ["Test", "Statistic", "p-value", "Adjusted p-value", "Reading"]
    if words.shares:
        header.insert(3, "Share of the level")
    return Table("summary", words.caption, header, rows)


def role_in_words(role: str) -> str:
    return "for information" if role == CONTEXT else role


def _reading(outcome: Outcome, findings: Findings) -> str:
    if outcome.role != COUNTED:
        return role_in_words(outcome.role)
    if outcome.method in findings.conclusion.rejected_by:
        return "change"
    return findings.rule_words.near_misses.get(outcome.method, "no change found")
