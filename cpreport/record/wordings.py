"""Two ways to say one thing, and the forms that a text takes under them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_BLANK = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Wording:
    """A sentence, or part of one, before and after it was reworded.

    A name in braces is a blank for a number, a date or a name, as in
    ``Wording("went from {before} to {after}.", "is {after}, and was {before}.")``.
    """

    old: str
    new: str

    def __post_init__(self) -> None:
        if sorted(_BLANK.findall(self.old)) != sorted(_BLANK.findall(self.new)):
            raise ValueError(f"{self.old!r} and {self.new!r} must have the same blanks.")

    def forward(self, text: str) -> str:
        return _replaced(text, self.old, self.new)

    def backward(self, text: str) -> str:
        return _replaced(text, self.new, self.old)


def pattern_of(words: str, blanks: Mapping[str, str] | None = None) -> re.Pattern[str]:
    """Make a regular expression of words with blanks. ``blanks`` narrows what some may hold."""
    pieces = _BLANK.split(words)  # literal text and the names of blanks, in turn
    pattern = re.escape(pieces[0])
    for name, following in zip(pieces[1::2], pieces[2::2], strict=True):
        anything = ".+?" if following else ".+"
        pattern += f"(?P<{name}>{(blanks or {}).get(name, anything)}){re.escape(following)}"
    if words.endswith("."):
        pattern += r"(?!\S)"  # a decimal point ends no sentence
    return re.compile(pattern)


def _replaced(text: str, source: str, target: str) -> str:
    def filled(match: re.Match[str]) -> str:
        return _BLANK.sub(lambda blank: match[blank[1]], target)

    return pattern_of(source).sub(filled, text)


def later_forms(text: str, wordings: Sequence[Wording]) -> set[str]:
    """List what a text may have become under wordings that are given oldest first.

    Each wording may also have passed it by: the rule of format 1 keeps its words, and a user's
    column may be named like a phrase of ours.
    """
    forms = {text}
    for wording in wordings:
        forms |= {wording.forward(form) for form in forms}
    return forms


def earlier_forms(text: str, wordings: Sequence[Wording]) -> set[str]:
    """List what a text may have been before wordings that are given oldest first."""
    forms = {text}
    for wording in reversed(wordings):
        forms |= {wording.backward(form) for form in forms}
    return forms


def in_new_words(stored: Any, new: Any, wordings: Sequence[Wording]) -> Any:
    """Copy stored data, taking the new run's text wherever the wordings lead to it."""
    if isinstance(stored, dict) and isinstance(new, dict):
        return {key: in_new_words(value, new.get(key), wordings) for key, value in stored.items()}
    if isinstance(stored, list) and isinstance(new, list) and len(stored) == len(new):
        return [in_new_words(one, other, wordings) for one, other in zip(stored, new, strict=True)]
    are_other_texts = isinstance(stored, str) and isinstance(new, str) and stored != new
    if are_other_texts and new in later_forms(stored, wordings):
        return new
    return stored
