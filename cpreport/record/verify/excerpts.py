"""A folder's conclusion and variables for a user's paper, against its stored results."""

import re
from collections.abc import Mapping
from typing import Any

from cpreport.record.verify import agreement
from cpreport.record.verify.differences import first_different_line
from cpreport.record.verify.excuses import Excuses
from cpreport.record.verify.passages import Passage, passages
from cpreport.record.verify.required import conclusion_of
from cpreport.record.verify.verification import Verification
from cpreport.report.excerpts import CONCLUSION, VARIABLES
from cpreport.support.errors import quoted

_VARIABLE = re.compile(r"^ +(\w+): (.*)$", re.MULTILINE)


def check_excerpts(
    files: Mapping[str, bytes],
    ours: Mapping[str, bytes],
    stored: dict[str, Any],
    found: Verification,
) -> None:
    """``ours`` are written anew from the ``stored`` results. Other versions may lay them out
    otherwise, but may not say anything else."""
    for name, content in ours.items():
        if name not in files:
            found.unless_other_versions(f"{name} is not in the manifest", "the set of files")
        elif line := first_different_line(files[name], content):
            difference = f"{name} is not what the results give, first in line {line}"
            found.unless_other_versions(difference, f"the layout and other words of {name}")
            if name == VARIABLES:
                found.differences += _other_values(files[name], content)
            else:
                found.differences += _other_conclusion(files[name], content, stored)
        else:
            found.checked.append(f"{name}, against one written anew")


def _other_values(theirs: bytes, ours: bytes) -> list[str]:
    expected = dict(_VARIABLE.findall(ours.decode()))
    return [
        f"{VARIABLES} has another value of {name}: {quoted(value, 120)}"
        for name, value in _VARIABLE.findall(theirs.decode(errors="replace"))
        if name in expected and Passage(value).key != Passage(expected[name]).key
    ]


def _other_conclusion(theirs: bytes, ours: bytes, stored: dict[str, Any]) -> list[str]:
    said, expected = passages(CONCLUSION, theirs), passages(CONCLUSION, ours)
    others = agreement.other_figures(said, expected, Excuses.of({}, (), {}))
    differences = [f"{CONCLUSION} has other figures: {text}" for text in others]
    is_missing = agreement.omitted(conclusion_of(stored), said)
    if is_missing or agreement.other_headline(said, expected, [], []):
        differences.append(f"{CONCLUSION} does not state the study's conclusion")
    return differences
