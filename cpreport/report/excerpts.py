"""The conclusion and the key numbers, as files that a user's own Quarto document takes in.

Both are written from the data of ``results.json`` alone, so that ``verify`` can hold them against
the stored results of any release.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from cpreport.report.escape import markdown
from cpreport.support.numbers import format_number, format_pvalue, format_size

CONCLUSION, VARIABLES = "_conclusion.qmd", "_variables.yml"

Results = Mapping[str, Any]
Variables = Iterator[tuple[str, Any]]


def excerpts(results: Results) -> dict[str, bytes]:
    return {CONCLUSION: _conclusion(results).encode(), VARIABLES: _variables(results).encode()}


def _conclusion(results: Results) -> str:
    """A sentence has a line of its own. No heading or label can clash with the user's."""
    conclusion, advice = results["conclusion"], results["advice"]
    paragraphs = [
        [conclusion["headline"], *conclusion["statements"], *advice["sizes"]],
        advice["contrary"],
    ]
    return "\n".join("".join(f"{markdown(text)}\n" for text in part) for part in paragraphs if part)


def _variables(results: Results) -> str:
    """Quarto reads each value as Markdown. The names are ours, and never a user's."""
    named = [*_of_verdict(results), *_of_breaks(results), *_of_model(results), *_of_tests(results)]
    lines = [
        f"  {name}: {json.dumps(markdown(value), ensure_ascii=False)}\n"
        for name, value in named
        if value is not None
    ]
    return "".join(["stability:\n", *lines])


def _of_verdict(results: Results) -> Variables:
    conclusion, data = results["conclusion"], results["data"]
    yield "headline", conclusion["headline"]
    yield "outcome", conclusion.get("outcome")
    yield "formula", results["formula"]
    yield "rows", f"{data['rows_used']:,}"
    yield "first", data["first"]
    yield "last", data["last"]
    yield "level", f"{100 * conclusion['level']:g}%"
    if (pvalue := conclusion["pvalue"]) is not None:
        deciding = [test for test in results["tests"] if test["adjusted_pvalue"] == pvalue]
        is_bound = any(test["result"]["pvalue_is_bound"] for test in deciding)
        yield "pvalue", format_pvalue(pvalue, is_bound)
    if conclusion["changed"] and conclusion["change"]:
        yield from _of_change("", conclusion["change"])


def _of_change(prefix: str, change: Results) -> Variables:
    yield f"{prefix}last_before", change["last_before"]
    yield f"{prefix}first_after", change["first_after"]
    if ends := change.get("interval_times"):
        yield f"{prefix}interval_from", ends[0]
        yield f"{prefix}interval_to", ends[1]


def _of_breaks(results: Results) -> Variables:
    """Breaks are findings only if there was a change."""
    found = results["breaks"]["found"]
    if not found or not results["conclusion"]["changed"]:
        return
    yield "breaks", len(found["changes"])
    for number, change in enumerate(found["changes"], 1):
        yield from _of_change(f"break_{number}_", change)
    for number, segment in enumerate(found["segments"], 1):
        for place, coefficient in enumerate(results["model"]["coefficients"], 1):
            estimate = segment["coefficients"].get(coefficient["name"])
            yield f"segment_{number}_coefficient_{place}", _size(estimate)


def _of_model(results: Results) -> Variables:
    for place, coefficient in enumerate(results["model"]["coefficients"], 1):
        yield f"coefficient_{place}_name", coefficient["name"]
        yield f"coefficient_{place}", _size(coefficient["estimate"])
        yield f"coefficient_{place}_standard_error", _size(coefficient["standard_error"])


def _of_tests(results: Results) -> Variables:
    for test in results["tests"]:
        if test["result"] and test["result"]["statistic"] is not None:
            yield f"{test['method']}_statistic", format_number(test["result"]["statistic"])
        for name, result in (("pvalue", test["result"]), ("fitted_pvalue", test.get("fitted"))):
            if result and result["pvalue"] is not None:
                pvalue = format_pvalue(result["pvalue"], result["pvalue_is_bound"])
                yield f"{test['method']}_{name}", pvalue


def _size(value: float | None) -> str | None:
    return None if value is None else format_size(value, digits=4)
