"""The figures of an older document that a correction lets differ from the new run's."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.record.corrections import Correction
from cpreport.record.paths import Place, overlap, places, value_at
from cpreport.record.verify.passages import Passage, passages

#: Tables with figures that ``results.json`` does not hold, and the results that they come from.
_DERIVED_TABLES = {"diagnostics": "diagnostics.checks", "ratios": "breaks.found.segments"}
#: This table holds no result of the study, and each release has its own figures in it.
_MEASURED_RATES = "tables/measured-rates.csv"
#: The table of coefficients has a row for each of these, and its caption may count them.
_COEFFICIENTS = "breaks.found.segments[*].coefficients.*"
_LEAST_PVALUE = 1e-300  # a smaller one is printed as this bound


class PrintedValues:
    """Numbers, to be recognized however they were rounded."""

    def __init__(self, values: Iterable[float]) -> None:
        self._values = sorted(value for value in values if math.isfinite(value))

    def has(self, figure: str) -> bool:
        """Tell whether one of the values lies within half a unit of the figure's last digit."""
        digits, _, exponent = figure.partition("e")
        decimals = len(digits.partition(".")[2])
        middle, reach = float(figure), float(f"0.{'0' * decimals}5e{exponent or 0}")
        if not math.isfinite(middle + reach):
            return False
        if middle == _LEAST_PVALUE:
            reach = middle
        reach += 4 * math.ulp(middle)  # a value on the half may have been rounded either way
        first = bisect_left(self._values, middle - reach)
        return first < len(self._values) and self._values[first] <= middle + reach


@dataclass(frozen=True)
class Excuses:
    """What the corrections of one folder excuse. Without any, no result is excused.

    ``touched`` are the stored values that a correction touches. ``beside`` are the other values
    of the same entries, such as the statistic of a test whose p-value is touched.
    ``derived_tables`` gives the names of tables by their headers, and ``of_the_release`` the
    headers of tables that are always excused.
    """

    touched: PrintedValues
    beside: PrintedValues
    derived_tables: Mapping[str, str]
    of_the_release: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, stored: dict[str, Any], corrections: Sequence[Correction], source: Mapping[str, bytes]
    ) -> "Excuses":
        """``source`` holds the tables of the new run."""
        touched = places(stored, [path for each in corrections for path in each.touches])

        def touched_among(pattern: str) -> list[Place]:
            named = places(stored, [pattern])
            return [place for place in named if any(overlap(place, each) for each in touched)]

        values = [number for place in touched for number in _figures(value_at(stored, place))]
        values += [constant for each in corrections for constant in each.old_constants]
        if coefficients := touched_among(_COEFFICIENTS):
            values.append(len(coefficients))
        entries = {_entry_around(place) for place in touched}
        beside = [number for place in entries for number in _figures(value_at(stored, place))]
        tables = {}
        for key, origin in _DERIVED_TABLES.items():
            name = f"tables/{key}.csv"
            if name in source and touched_among(origin):
                tables[passages(name, source[name])[0].key] = name
        headers = [
            passages(name, source[name])[0].key for name in source.keys() & {_MEASURED_RATES}
        ]
        return cls(PrintedValues(values), PrintedValues([*values, *beside]), tables, tuple(headers))

    def cover(self, passage: Passage, differing: Sequence[str]) -> bool:
        """Tell whether a stored passage may have these figures where the new run has others.

        A touched value can change the words around it. The passage is then compared with its like
        for another test, and so its untouched figures differ too.
        """
        if passage.frame[0] in (*self.derived_tables, *self.of_the_release):
            return True
        return any(map(self.touched.has, differing)) and all(map(self.beside.has, differing))


def _entry_around(place: Place) -> Place:
    """Give the outermost entry of a list that holds the place, or else the place itself."""
    for depth, key in enumerate(place, 1):
        if isinstance(key, int):
            return place[:depth]
    return place


def _figures(data: Any) -> Iterator[float]:
    """List the numbers that a document can print from a part of the results."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _figures(key)  # such as the name lag(y, 2)
            yield from _figures(value)
    elif isinstance(data, list):
        yield from range(len(data) + 1)  # a count of its entries, or the number of one
        for entry in data:
            yield from _figures(entry)
    elif isinstance(data, str):
        yield from map(float, Passage(data).numbers)
    elif isinstance(data, int | float) and not isinstance(data, bool):
        yield data
        if 0 <= data <= 1:
            yield 100 * data  # as a per cent
