"""A column of cells to an index of times: numbers, months, quarters, dates or timestamps."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.table import Guess, as_numbers
from cpreport.data.time import digits, periods
from cpreport.data.time.periods import FLAG, NAMED_FORMS, Form, period_index, period_kind
from cpreport.data.time.periods import month_number as month_number
from cpreport.data.time.spacing import spacing_of, time_label
from cpreport.support.arrays import Ints
from cpreport.support.errors import InputError, listed, quoted

_CLOCK = (
    r"(?:(?:T|,?\s+)(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?)?"
)
_PART = r"\d{1,4}|[^\W\d_]{3,10}"
_DATE = (
    rf"^(?:[^\W\d_]{{6,9}},\s+|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),?\s+)?(?P<a>{_PART})(?:st|nd|rd|th)?"
    rf"[-/. ]+(?P<b>{_PART})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{{1,4}}){_CLOCK}$"
)
_JOINED_DATE = r"^(\d{1,2})([A-Za-z]{3})(\d{4})$"  # 01jan1995, as Stata writes it
_DIGITS = {
    "years": r"(1[5-9]|2[01])\d\d",
    "months": r"(1[5-9]|2[01])\d\d(0[1-9]|1[012])",
    "dates": r"(1[5-9]|2[01])\d\d(0[1-9]|1[012])[0-3]\d",
}
_OF_NUMBERS = (None, "number", "spreadsheet")
_ORDERS = {"year first": "abc", "day first": "cba", "month first": "cab"}  # year, month, day
YEAR_LAST = "Times in digits"


class UnreadableTime(InputError):
    """A time column that cannot be used. The order of the rows may serve in its place."""


def kind_of(cell: str) -> str | None:
    """What one cell is, as far as it shows alone: "years", "months", "dates" and so on."""
    cell = re.sub(FLAG, "", cell.strip()).removesuffix(".0")
    for kind, pattern in _DIGITS.items():
        if re.fullmatch(pattern, cell):
            return kind
    if found := re.match(_DATE, re.sub(_JOINED_DATE, r"\1 \2 \3", cell)):
        a, b, c = (month_number(found[part]) for part in "abc")
        if (1 <= b <= 12 and min(a, c) <= 31) or (1 <= a <= 12 and 1 <= b <= 31):
            return "dates" if len(found["a"]) > 3 or len(found["c"]) in (2, 4) else None
    return period_kind(cell)


@dataclass
class TimeReader:
    """Reads one column with no missing cell, and keeps the guesses that it made.

    ``settled`` is the time format that took the whole column to tell, for reading later rows.
    """

    name: str
    place: Callable[[int], str]
    dayfirst: bool | None = None
    time_format: str | None = None
    guesses: list[Guess] = field(default_factory=list)
    settled: str | None = None

    def read(self, column: pd.Series) -> pd.Index:
        column = column.reset_index(drop=True)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        column = column.infer_objects()
        if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
            return pd.Index(column)
        if self.time_format == "split-years" and column.dtype.kind in "iuf":
            self.time_format = "number"  # they have been read already
        if column.dtype.kind in "iuf" and self.time_format in _OF_NUMBERS:
            self._require(np.isfinite(as_numbers(column)), column)
            return self._from_numbers(as_numbers(column), column)
        text = self._unflagged(column.astype(str).str.strip())
        if self.time_format in NAMED_FORMS:
            if column.dtype.kind == "f":
                text = self._undotted(as_numbers(column))
            return self._periods(NAMED_FORMS[self.time_format], text.str.removesuffix(".0"))
        if self.time_format not in _OF_NUMBERS:
            return self._by_pattern(text.str.removesuffix(".0"), as_numbers(text))
        numbers = as_numbers(text)
        if np.isfinite(numbers).mean() > 0.5 or self.time_format:
            self._require(np.isfinite(numbers), text)
            return self._from_numbers(numbers, text)
        form = periods.form_of(text)
        return self._periods(form, text) if form else self._dates(text)

    def _unflagged(self, text: pd.Series) -> pd.Series:
        if "%" in (self.time_format or ""):
            return text
        maybe = ~text.str[-1:].str.isdecimal() | text.str.endswith(")")
        bare = text.where(~maybe, text[maybe].map(lambda cell: re.sub(FLAG, "", cell)))
        if (flagged := bare != text).any():
            self._guess("Flags on times", f"left off, as in {quoted(text[flagged].iloc[0])}")
        return bare

    def _undotted(self, numbers: np.ndarray) -> pd.Series:
        """As a number, 1950.10 has lost its last digit."""
        quarters = self.time_format == "quarters"
        cells = pd.Series([f"{number:.2f}".removesuffix(".00") for number in numbers])
        return cells.str.replace(r"(\.\d)0$", r"\1", regex=True) if quarters else cells

    def _require(self, readable: np.ndarray | pd.Series, text: pd.Series) -> None:
        bad = np.flatnonzero(~np.asarray(readable))
        if len(bad):
            raise UnreadableTime(
                f"The time column {quoted(self.name)} holds {quoted(text.iloc[bad[0]])} in "
                f"{self.place(bad[0])}, which is not a time in the column's form. Correct the "
                "cell, or give the form with --time-format, such as '%d.%m.%Y'."
            )

    def _guess(self, what: str, value: str, option: str = "--time-format") -> None:
        self.guesses.append(Guess(what, value, option))

    def _by_pattern(self, text: pd.Series, numbers: np.ndarray) -> pd.Index:
        is_numeric = np.isfinite(numbers).all()
        whole = digits.padded(numbers, str(self.time_format)) if is_numeric else None
        # Only a file that leaves out the zeros within its dates cannot be read with them.
        if whole is not None and self._by_codes(whole).notna().mean() > 0.9:
            text = whole
        times = self._by_codes(text)
        self._require(times.notna(), text)
        return pd.Index(times)

    def _by_codes(self, text: pd.Series) -> pd.Series:
        try:
            zoned = "%z" in str(self.time_format)
            return pd.to_datetime(text, format=self.time_format, errors="coerce", utc=zoned)
        except (ValueError, re.error):
            raise InputError(
                f"time_format {quoted(self.time_format)} is not a pattern. Give strftime codes "
                "such as '%d.%m.%Y', or one of "
                f"{listed(map(quoted, [*_OF_NUMBERS[1:], *NAMED_FORMS]))}."
            ) from None

    def _from_numbers(self, numbers: np.ndarray, text: pd.Series) -> pd.Index:
        whole = bool((numbers == np.rint(numbers)).all() and abs(numbers).max() < 2**53)
        if text.dtype.kind == "i" and not whole:  # nanoseconds do not fit a float
            return pd.Index(text)
        if self.time_format is None and (times := self._with_the_year_last(numbers)) is not None:
            return times
        dated = self.time_format is None and self._are_serial_days(numbers)
        low, high = numbers.min(), numbers.max()
        if self.time_format == "spreadsheet" or dated:
            self._require(abs(numbers) < 100_000, text)
            if dated:
                self._guess("Times", "spreadsheet day numbers, counted from 30 December 1899")
            seconds = np.rint(numbers * 86_400).astype("timedelta64[s]")
            return pd.DatetimeIndex(digits.SPREADSHEET_EPOCH + seconds)
        if not whole:
            parts = None if self.time_format else periods.dotted_parts(numbers)
            if parts is None:
                return pd.Index(numbers)
            years = np.floor(numbers).astype(np.int64)
            self.settled = kind = self._months_or_quarters(years, parts, iso=False)
            self._guess("Times", f"{kind} written after the year and a point")
            return period_index(years, parts, kind)
        integers = numbers.astype(np.int64)
        if self.time_format is None and low >= 1500_01_01 and high <= 2200_12_31:
            days = pd.to_datetime(integers.astype(str), format="%Y%m%d", errors="coerce")
            if days.notna().mean() > 0.9:
                self._require(days.notna(), text)
                self._guess("Times", "dates written as YYYYMMDD")
                return days
        return pd.Index(integers) if self.time_format else self._from_digits(integers, text)

    def _with_the_year_last(self, numbers: np.ndarray) -> pd.Index | None:
        text = digits.with_the_year_last(numbers)
        if text is None or all(kind_of(f"{n:.0f}") == "dates" for n in np.unique(numbers)[:200]):
            return None
        form = periods.form_of(text)
        times = self._periods(form, text) if form else self._dates(text)
        self._guess(YEAR_LAST, f"the year comes last, so the first is {time_label(times[0])}")
        return times

    def _are_serial_days(self, numbers: np.ndarray) -> bool:
        """Say whether the numbers are a spreadsheet's dates, by the name or by their spacing."""
        name, low, high = self.name.lower(), numbers.min(), numbers.max()
        if re.search("date|datum|fecha", name) and low >= 3_000 and high < 80_000:
            return True
        if "week" in name and low >= 15_000 and high < 80_000:
            return bool(len(np.unique(numbers % 7)) == 1)
        return digits.are_serial_months(numbers)

    def _from_digits(self, integers: Ints, text: pd.Series) -> pd.Index:
        """Whole numbers that join a year to its quarter, month or week; or just numbers."""
        years, parts = np.divmod(integers, 100)
        dated = (years >= 1500) & (years <= 2200)
        months = dated & (parts >= 1) & (parts <= 12)
        if months.all():
            kind = self._months_or_quarters(years, parts, iso=True)
            self._guess("Times", f"{kind} written as YYYY{'MM' if kind == 'months' else 'QQ'}")
            return period_index(years, parts, kind)
        several = months.any() and np.ptp(years[months]) > 0
        counted = dated.all() and np.ptp(years) > 0 and parts.min() >= 1
        if counted and parts.max() in (52, 53):
            return self._weeks(years, parts, "weeks", text)
        if counted and parts.max() == 13:
            raise InputError(
                f"The time column {quoted(self.name)} has a 13th month in "
                f"{self.place(int(parts.argmax()))}. If such rows stand for whole years, leave "
                "them out with --time-format months. To keep them, give --time-format number."
            )
        if several and (months | ((integers >= 1500) & (integers <= 2200))).mean() > 0.9:
            self._require(months, text)
        years, parts = np.divmod(integers, 10)
        if 1500 <= years.min() < years.max() <= 2200 and set(np.unique(parts)) == {1, 2, 3, 4}:
            self.settled = "quarters"
            self._guess("Times", "quarters written as YYYYQ")
            return period_index(years, parts, "quarters")
        return pd.Index(integers)

    def _periods(self, form: Form, text: pd.Series) -> pd.Index:
        fields, kind = text.str.extract(form.pattern), form.kind
        self._require(fields["year"].notna(), text)
        if kind.endswith("years"):
            return self._whole_years(fields, form, text)
        numbered = _months(fields["part"])
        self._require(numbered >= 1, text)
        years, parts = self._years(fields["year"]).to_numpy(np.int64), numbered.to_numpy(np.int64)
        self._require(years >= 1, text)
        if kind == "parts" and parts.max() in (52, 53) and len(np.unique(parts)) > 12:
            kind = "weeks"
        if kind.endswith("weeks"):
            return self._weeks(years, parts, kind, text)
        if kind == "parts":
            kind = self._months_or_quarters(years, parts, iso=":" not in text.iloc[0])
        self._require(parts <= periods.PARTS[kind][0], text)
        return period_index(years, parts, kind)

    def _whole_years(self, fields: pd.DataFrame, form: Form, text: pd.Series) -> pd.Index:
        if form is periods.SPLIT_YEARS:
            self._require(text.map(periods.is_split_year), text)
            self.settled = "split-years"
        years = self._years(fields["year"]).to_numpy(np.int64)
        self._guess("Times", f"{form.kind}, with {quoted(text.iloc[0])} given as {years[0]}")
        return pd.Index(years)

    def _months_or_quarters(self, years: Ints, parts: Ints, iso: bool) -> str:
        """``iso`` says that the form is a standard one for months, as 1990-01 is."""
        words = set(re.findall(r"[^\W\d_]+", self.name.lower()))
        if parts.max() > 4 or words & set(periods.MONTH_WORDS):
            return "months"
        if not words & set(periods.QUARTER_WORDS):
            if np.ptp(years) == 0 or len(np.unique(parts)) < 4:
                return "months"
            if iso:
                raise InputError(
                    f"The times in {quoted(self.name)} count from 1 to 4 in each year, so they "
                    "may be quarters, or January to April. Say which with --time-format quarters "
                    "or --time-format months."
                )
        self.settled = "quarters"
        self._guess("Parts of the year", "quarters, as they count from 1 to 4")
        return "quarters"

    def _weeks(self, years: Ints, weeks: Ints, kind: str, text: pd.Series) -> pd.Index:
        """The ways to count weeks differ in which years have 53."""
        ways = [kind] if kind in periods.WEEKS else list(periods.WEEKS)
        if re.search("mmwr|epi", self.name.lower()):
            ways.reverse()
        readings = {way: periods.week_starts(years, weeks, way) for way in ways}
        way = min(ways, key=lambda w: ((~readings[w][1]).sum(), np.ptp(readings[w][0].asi8)))
        starts, valid = readings[way]
        if not valid.all():
            row = int(np.argmin(valid))
            raise UnreadableTime(
                f"In {self.place(row)}, {quoted(self.name)} gives week {weeks[row]} of "
                f"{years[row]}, and that year has no such ISO or MMWR week. Correct the cell."
            )
        self.settled = way
        self._guess("Times", periods.WEEKS[way][1])
        return starts

    def _years(self, cells: pd.Series) -> pd.Series:
        years = pd.to_numeric(cells, errors="coerce").astype(float)
        short = (cells.str.len() <= 2).fillna(False).astype(bool)
        if not short.any():
            return years
        if years[short].between(40, 49).any() and years[short].between(50, 59).any():
            raise InputError(
                f"The years in {quoted(self.name)} have two digits, and their century is not "
                "plain. Save the file with four-digit years."
            )
        self._guess("Two-digit years", "taken as 1950 to 2049")
        return years.where(~short, _with_century(years))

    def _dates(self, text: pd.Series) -> pd.Index:
        if text.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?").all():
            times = pd.to_datetime(text, format="ISO8601", errors="coerce")
            self._require(times.notna(), text)
            return pd.Index(times)
        fields = text.str.replace(_JOINED_DATE, r"\1 \2 \3", regex=True).str.extract(_DATE)
        self._require(fields["a"].notna(), text)
        days = self._settle_order(fields, text)
        if fields["hour"].isna().all():
            return days
        clock = fields[["hour", "minute", "second"]].replace(",", ".", regex=True)
        hour, minute, second = clock.astype(float).fillna(0).to_numpy().T
        self._require((hour <= 24) & (minute < 60) & (second < 61), text)
        half = fields["half"].fillna("").str.lower().to_numpy()
        hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
        since_midnight = np.rint((hour * 3600 + minute * 60 + second) * 1e6)
        local = days + since_midnight.astype("timedelta64[us]")
        if fields["zone"].isna().all():
            return local
        self._require(fields["zone"].notna(), text)
        return self._zoned(local, fields["zone"].map(_offset_minutes).to_numpy(np.int64))

    def _zoned(self, local: pd.DatetimeIndex, minutes: np.ndarray) -> pd.Index:
        if np.ptp(minutes) == 0:
            return local.tz_localize(timezone(timedelta(minutes=int(minutes[0]))))
        if (local - local.normalize()).nunique() == 1:
            self._guess("Time zones", "one clock time a day, so local dates are kept")
            return local
        self._guess("Time zones", "several offsets, so times are given in UTC")
        return (local - minutes.astype("timedelta64[m]")).tz_localize("UTC")

    def _settle_order(self, fields: pd.DataFrame, text: pd.Series) -> pd.DatetimeIndex:
        """Tell day from month by what is a valid date, then by regular spacing."""
        named = [not fields[part].str.isdecimal().all() for part in "ab"]
        if (fields["a"].str.fullmatch(r"\d{4}")).mean() > 0.5:
            orders = ["year first"]
        elif any(named):
            orders = ["month first" if named[0] else "day first"]
        elif self.dayfirst is not None:
            orders = ["day first" if self.dayfirst else "month first"]
        else:
            orders = [
                "day first",
                "month first",
                *(["year first"] if fields["c"].str.len().max() < 3 else []),
            ]
        readings = {order: _calendar_days(fields, order) for order in orders}
        best = max(readings.values(), key=lambda days: days.notna().sum())
        self._require(best.notna(), text)
        valid = {order: days for order, days in readings.items() if days.notna().all()}
        chosen, reason = next(iter(valid)), "no other order gives valid dates"
        if any(not days.equals(valid[chosen]) for days in valid.values()):
            chosen, reason = self._most_regular(valid, text), "only this order is evenly spaced"
        if len(orders) > 1:
            self._guess("Date order", f"{chosen}: {reason}", "--dayfirst, --monthfirst")
        self._years(fields[_ORDERS[chosen][0]])
        return valid[chosen]

    def _most_regular(self, readings: dict[str, pd.DatetimeIndex], text: pd.Series) -> str:
        fill = {
            order: spacing_of(days.unique().sort_values()).fill for order, days in readings.items()
        }
        first, second = sorted(fill, key=lambda order: -fill[order])[:2]
        if fill[first] >= 0.8 and fill[second] < 0.5:
            return first
        row = int(np.argmax(readings[first] != readings[second]))
        raise InputError(
            f"The dates in {quoted(self.name)} are ambiguous: {quoted(text.iloc[row])} in "
            f"{self.place(row)} may be {time_label(readings[first][row])} or "
            f"{time_label(readings[second][row])}. Say which with --dayfirst or --monthfirst "
            "(in Python, cp.read_table(..., dayfirst=True) or False)."
        )


def _with_century(years: Any) -> Any:
    return years + np.where(years < 50, 2000, 1900)


def _months(cells: pd.Series) -> pd.Series:
    return cells.map({cell: month_number(cell) for cell in cells.dropna().unique()}).astype(float)


def _calendar_days(fields: pd.DataFrame, order: str) -> pd.DatetimeIndex:
    year, month, day = (fields[part] for part in _ORDERS[order])
    years = pd.to_numeric(year, errors="coerce").to_numpy(float)
    years = np.where(year.str.len() <= 2, _with_century(years), years)
    months = _months(month).to_numpy()
    days = pd.to_numeric(day, errors="coerce").to_numpy(float)
    valid = (years >= 1000) & (months >= 1) & (months <= 12) & (days >= 1)
    first = np.where(valid, (years - 1970) * 12 + months - 1, 0).astype("datetime64[M]")
    dates = first.astype("datetime64[D]") + np.where(valid, days - 1, 0).astype(np.int64)
    valid &= dates.astype("datetime64[M]") == first
    return pd.DatetimeIndex(
        np.where(valid, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")
    )


def _offset_minutes(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    minutes = min(int(digits[:2]) * 60 + int(digits[2:]), 1439)
    return -minutes if "-" in zone else minutes
