"""The one error that bad input raises, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cpreport cannot use. The message names the cause and the remedy.

    It is a ``ValueError``. The command line prints it, and exits with 2.
    """

    def __init__(self, *args: object, cause: str | None = None) -> None:
        super().__init__(*args)
        self._cause = cause

    @property
    def first_sentence(self) -> str:
        """What is wrong, with its particulars. Every message says that first."""
        return str(self).partition(". ")[0].rstrip(".") + "."

    @property
    def cause(self) -> str:
        """What is wrong, without the remedy. It is the first sentence, unless one was given."""
        return self.first_sentence if self._cause is None else self._cause


class DoubtfulReading(InputError):
    """The table can be read, but it shows signs that the reading would be wrong."""


class NotApplicable(InputError):
    """Sound data that one test cannot serve. A report says why, and goes on with the others."""


def quoted(text: object, width: int = 60) -> str:
    """Users' text for a message: shortened, in quotes, with control characters made visible."""
    shown = str(text)
    shown = shown if len(shown) <= width else shown[: width - 1] + "…"
    return "'" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + "'"


def listed(items: Iterable[object], most: int = 8, of: int = 0) -> str:
    """``a, b and c``, cut short after ``most`` items. They may be the first ``of`` so many."""
    words = [str(item) for item in items]
    total = max(of, len(words))
    if total > min(most, len(words)):
        words = [*words[:most], f"{total - len(words[:most])} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """``1 row``, ``1,200 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name or, failing that, lists them."""
    by_folded = {option.casefold(): option for option in known}
    near = get_close_matches(name.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {quoted(by_folded[near[0]])}?"
    return f"Choose from {listed(map(quoted, by_folded.values()), most=15)}."
