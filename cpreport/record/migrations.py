"""Stored results of every version, in the form of the latest."""

from typing import Any

#: The sections that version 3 added. Earlier folders are verified without them.
ADDED_IN_3 = (
    "identity",
    "advice",
    "model",
    "named_checks",
    "events",
    "holdout",
    "excluded",
    "left_out",
)
#: Words of a conclusion and of its table, before version 3 and since.
_REWORDED = {
    "It is not one of the declared tests": "It is not among the tests that decide",
    "context": "for information",
    "short of its share": "small p-value, but not small enough",
}
_SENTENCE = next(iter(_REWORDED))


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """``format_version`` stays as it was stored, and says which sections there can be."""
    if stored["format_version"] == 1:
        provenance = {key: value for key, value in stored["provenance"].items() if key != "created"}
        stored = {"verdict": None, **stored, "provenance": provenance}
    if stored["format_version"] < 3:
        conclusion = stored["conclusion"]
        statements = [
            text.replace(_SENTENCE, _REWORDED[_SENTENCE]) for text in conclusion["statements"]
        ]
        stored = {**stored, "conclusion": {**conclusion, "statements": statements}}
    return stored


def as_of_version(new: dict[str, Any], version: int) -> dict[str, Any]:
    """New results, less what that version did not store."""
    absent = ADDED_IN_3 if version < 3 else ()
    return {key: value for key, value in new.items() if key not in absent} | {
        "format_version": version
    }


def in_words_of_version(text: str, version: int) -> str:
    """A statement, or a row of the table of tests, as documents of that version have it."""
    for old, new in _REWORDED.items() if version < 3 else ():
        if old == _SENTENCE or text.endswith(f"| {new}"):
            text = text.replace(new, old)
    return text
