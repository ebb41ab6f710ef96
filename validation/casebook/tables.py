"""The casebook as tables of the validation report."""

from collections.abc import Sequence

from cpreport.validation.casebook.answers import Answer
from cpreport.validation.casebook.cases import Case

from cpreport.data.time.spacing import time_label
from cpreport.report.exhibits import Table, p_cell


def casebook_tables(answers: Sequence[Answer]) -> list[Table]:
    return [_answers(answers), _models(answers)] if answers else []


def _answers(answers: Sequence[Answer]) -> Table:
    rows = [
        [a.case.name, _published(a.case), a.decision, p_cell(a.pvalue), _dates(a), a.outcome]
        for a in answers
    ]
    header = ["Case", "Published", "cpreport", "p-value", "Dates [95% intervals]", "Outcome"]
    return Table("casebook", "The verdict beside the published answer.", header, rows)


def _models(answers: Sequence[Answer]) -> Table:
    rows = [
        [
            a.case.name,
            a.case.formula,
            " to ".join(a.case.span),
            a.nobs,
            a.case.source,
            f"{a.case.about} {a.case.basis}".strip(),
        ]
        for a in answers
    ]
    header = ["Case", "Model", "Span", "Rows", "Source", "Remarks"]
    return Table("casebook-models", "The model and the source of each case.", header, rows)


def _published(case: Case) -> str:
    if case.dates:
        return f"after {', '.join(case.dates)}"
    return "a change" if case.changed else "stable"


def _dates(answer: Answer) -> str:
    return "; ".join(f"{time_label(c.last_before)} [{c.span()}]" for c in answer.changes)
