"""A column of cells to an index of times: numbers, months, quarters, dates or timestamps."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.spacing import spacing_of, time_label
from cpreport.data.table import Guess, as_numbers
from cpreport.support.errors import InputError, quoted

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = (
    r"(?:(?:T|,?\s+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?)?"
)
_PART = r"\d{1,4}|[^\W\d_]{3,10}"
_DATE = (
    rf"^(?:[^\W\d_]{{6,9}},\s+|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),?\s+)?(?P<a>{_PART})(?:st|nd|rd|th)?"
    rf"[-/. ]+(?P<b>{_PART})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{{1,4}}){_CLOCK}$"
)
_JOINED_DATE = r"^(\d{1,2})([A-Za-z]{3})(\d{4})$"  # 01jan1995, as Stata writes it
_PERIODS = (
    ("Q", r"^(?P<year>\d{4})[-/.: ]?[Qq](?P<part>\d)$"),
    ("Q", r"^[Qq](?P<part>\d)[-/. ]?(?P<year>\d{4})$"),
    ("M", r"^(?P<year>\d{4})(?:[-/]|[-: ]?[Mm])(?P<part>\d{1,2})$"),
    ("M", r"^(?P<year>\d{4})[-/. ]+(?P<part>[^\W\d_]{3,10})\.?$"),
    ("M", r"^(?P<part>\d{1,2})[-/](?P<year>\d{4})$"),
    ("M", r"^(?P<part>[^\W\d_]{3,10})[-/., ]*(?P<year>\d{4}|\d\d)$"),
)
_ORDERS = {"year first": "abc", "day first": "cba", "month first": "cab"}  # year, month, day
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")


def month_number(word: str) -> float:
    """The month that a number, a name or the start of a name stands for; else nan."""
    if word.isdecimal():
        return float(word)
    bare = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode().lower()
    fits = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if len(bare) >= 3 and any(name.startswith(bare.rstrip(".")) for name in names.split())
    ]
    return fits[0] if len(fits) == 1 else np.nan


@dataclass
class TimeReader:
    """Reads one column with no missing cell, and keeps the guesses that it made."""

    name: str
    place: Callable[[int], str]
    dayfirst: bool | None = None
    time_format: str | None = None
    guesses: list[Guess] = field(default_factory=list)

    def read(self, column: pd.Series) -> pd.Index:
        column = column.reset_index(drop=True)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        column = column.infer_objects()
        if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
            return pd.Index(column)
        numbers = as_numbers(column)
        if column.dtype.kind in "iuf" and self.time_format in (None, "number", "spreadsheet"):
            text = column  # only ever quoted in a message, and slow to convert
        else:
            text = column.astype(str).str.strip()
        if self.time_format not in (None, "number", "spreadsheet"):
            return self._by_pattern(text.str.removesuffix(".0"))
        if text is column or np.isfinite(numbers).mean() > 0.5 or self.time_format:
            self._require(np.isfinite(numbers), text)
            return self._from_numbers(numbers, text)
        for frequency, pattern in _PERIODS:
            if text.head(50).str.match(pattern).mean() > 0.5:
                return self._periods(text.str.extract(pattern), frequency, text)
        return self._dates(text)

    def _require(self, readable: np.ndarray | pd.Series, text: pd.Series) -> None:
        bad = np.flatnonzero(~np.asarray(readable))
        if len(bad):
            raise InputError(
                f"The time column {quoted(self.name)} holds {quoted(text.iloc[bad[0]])} in "
                f"{self.place(bad[0])}, which is not a time in the column's form. Correct the "
                "cell, or give the form with --time-format, such as '%d.%m.%Y'."
            )

    def _guess(self, what: str, value: str, option: str = "--time-format") -> None:
        self.guesses.append(Guess(what, value, option))

    def _by_pattern(self, text: pd.Series) -> pd.Index:
        try:
            zoned = "%z" in str(self.time_format)
            times = pd.to_datetime(text, format=self.time_format, errors="coerce", utc=zoned)
        except (ValueError, re.error):
            raise InputError(
                f"time_format {quoted(self.time_format)} is not a pattern. Give 'number', "
                "'spreadsheet', or strftime codes such as '%d.%m.%Y'."
            ) from None
        self._require(times.notna(), text)
        return pd.Index(times)

    def _from_numbers(self, numbers: np.ndarray, text: pd.Series) -> pd.Index:
        whole = bool((numbers == np.rint(numbers)).all() and abs(numbers).max() < 2**53)
        if text.dtype.kind == "i" and not whole:  # nanoseconds do not fit a float
            return pd.Index(text)
        dated = self.time_format is None and bool(re.search("date|datum|fecha", self.name.lower()))
        low, high = numbers.min(), numbers.max()
        if self.time_format == "spreadsheet" or (dated and low >= 3_000 and high < 80_000):
            self._require(abs(numbers) < 100_000, text)
            if dated:
                self._guess("Times", "spreadsheet day numbers, counted from 30 December 1899")
            seconds = np.rint(numbers * 86_400).astype("timedelta64[s]")
            return pd.DatetimeIndex(_SPREADSHEET_EPOCH + seconds)
        if not whole:
            return pd.Index(numbers)
        integers = numbers.astype(np.int64)
        if self.time_format is None and low >= 1500_01_01 and high <= 2200_12_31:
            days = pd.to_datetime(integers.astype(str), format="%Y%m%d", errors="coerce")
            if days.notna().mean() > 0.9:
                self._require(days.notna(), text)
                self._guess("Times", "dates written as YYYYMMDD")
                return days
        if (
            self.time_format is None
            and low >= 1500_01
            and high <= 2200_12
            and np.isin(months := integers % 100, range(1, 13)).all()
        ):
            self._guess("Times", "months written as YYYYMM")
            return _period_index(integers // 100, months, "M")
        return pd.Index(integers)

    def _periods(self, fields: pd.DataFrame, frequency: str, text: pd.Series) -> pd.Index:
        parts = _months(fields["part"])
        self._require(parts.between(1, 4 if frequency == "Q" else 12), text)
        years = self._years(fields["year"])
        self._require(years >= 1, text)
        return _period_index(years.to_numpy(np.int64), parts.to_numpy(np.int64), frequency)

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
                *["year first"] * bool(fields["c"].str.len().max() < 3),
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


def _period_index(years: np.ndarray, parts: np.ndarray, frequency: str) -> pd.PeriodIndex:
    per_year = 4 if frequency == "Q" else 12
    return pd.PeriodIndex.from_ordinals((years - 1970) * per_year + parts - 1, freq=frequency)


def _offset_minutes(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    minutes = min(int(digits[:2]) * 60 + int(digits[2:]), 1439)
    return -minutes if "-" in zone else minutes
