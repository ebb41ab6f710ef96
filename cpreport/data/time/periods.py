"""The ways to write a year, a half-year, a quarter, a month or a week."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpreport.support.arrays import Ints, Mask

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
_YEAR, _ANY_YEAR, _WORD = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"(?P<part>[^\W\d_]{3,10})"
QUARTER_WORDS = ("quarter", "qtr", "quartal", "trimestre")
MONTH_WORDS = ("month", "mon", "monat", "mois", "mes", "mese", "maand")

#: A mark after a time, such as the p of "Dec-18p". The p of "1:30p" is none.
FLAG = (
    r"(?i)(?<=\w)(?<!:\d\d)(?<!:\d\d )\s*(?:(?<=[\d ])(?:[pref]|prel|prov|est|rev|provisional"
    r"|preliminary|revised)\.?|[*†‡#]+|\((?:[a-z. ]{1,12}|\d)\)|\[[a-z\d ]{1,12}\])$"
)
#: The rows for a whole year that stand among its months, quarters or halves.
ANNUAL = r"(?i)\d{4}[-: ]?(?:M13|Q0?5|S03|A01|annual(?: average)?|year|total)"
#: The rows of a year whose week, month or quarter is not known, as Eurostat marks them.
UNKNOWN = r"(?i)\d{4}[-: ]?(?:W99|M99|Q99?|W?UNK)"


@dataclass(frozen=True)
class Form:
    """``pattern`` has the groups ``year`` and ``part``."""

    kind: str
    pattern: str


#: The first form that fits most cells is taken. "parts" are months or quarters.
FORMS = (
    Form("quarters", rf"^{_YEAR}[-/.: ]*(?:[QqTK]|Qtr ?)0?(?P<part>\d)$"),
    Form("quarters", rf"^(?:[Qq]|[TK](?=\d\D))(?P<part>\d)[-/. ]?{_YEAR}$"),
    Form("quarters", rf"^[Qq](?P<part>\d)[-/.' ]+(?:FY ?)?{_ANY_YEAR}$"),
    Form("quarters", rf"^FY ?{_ANY_YEAR}[-/.: ]?Q(?P<part>\d)$"),
    Form("quarters", rf"^(?P<part>\d)[Qq][-/. ]?{_ANY_YEAR}$"),
    Form("half-years", rf"^{_YEAR}[-/.: ]?[HhS]0?(?P<part>\d)$"),
    Form("weeks", rf"(?i)^{_YEAR}[-/.: ]?(?:W|wk|week|KW) ?(?P<part>\d\d?)$"),
    Form("weeks", rf"(?i)^(?:W|wk|week|KW) ?(?P<part>\d\d?)[-/., ]+{_YEAR}$"),
    Form("parts", rf"^{_YEAR}[-/:](?P<part>\d\d?)$"),
    Form("months", rf"^{_YEAR}[-: ]?[Mm](?P<part>\d\d?)$"),
    Form("months", rf"^{_YEAR}年(?P<part>\d\d?)月$"),
    Form("months", rf"^{_YEAR}[-/. ]+{_WORD}\.?$"),
    Form("months", rf"^(?P<part>\d\d?)[-/]{_YEAR}$"),
    Form("months", rf"^{_WORD}[-/., ]*{_ANY_YEAR}$"),
    Form("fiscal years", rf"(?i)^FY[-' ]?{_ANY_YEAR}(?P<part>)$"),
    Form("years", rf"^{_YEAR}(?:年|[-: ]?(?:M13|Q05|A01))(?P<part>)$"),
)
#: Taken before the others, where each second year follows its first.
SPLIT_YEARS = Form("split years", rf"^(?:FY ?)?{_ANY_YEAR} ?[-/–] ?(?P<part>\d{{4}}|\d\d)$")

_NUMBERED = rf"^{_YEAR}[-/.: ]?[MmQqWw]?(?P<part>\d\d?)$"
#: The forms that --time-format can name.
NAMED_FORMS = {
    "months": Form("months", _NUMBERED),
    "quarters": Form("quarters", _NUMBERED),
    "weeks": Form("weeks", _NUMBERED),
    "iso-weeks": Form("iso-weeks", _NUMBERED),
    "mmwr-weeks": Form("mmwr-weeks", _NUMBERED),
    "split-years": SPLIT_YEARS,
}
#: For each kind: the parts of a year, and the frequency that holds them.
PARTS = {"months": (12, "M"), "quarters": (4, "Q"), "half-years": (2, "M")}
#: For each way to count weeks: the day that they start on, from Monday as 0, and its description.
WEEKS = {
    "iso-weeks": (0, "ISO weeks, each dated by its Monday"),
    "mmwr-weeks": (6, "MMWR weeks, each dated by its Sunday"),
}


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


def form_of(text: pd.Series) -> Form | None:
    """The form that most of the first cells have."""
    cells = text.head(50).tolist()
    split = [cell for cell in cells if is_split_year(cell)]
    # 2000-01 is also a month, but months do not come in steps of 13.
    no_month = len(set(split)) > 2 or any(not re.search(r"\D(0\d|1[012])$", c) for c in split)
    if no_month and len(split) > 0.8 * len(cells):
        return SPLIT_YEARS
    for form in FORMS:
        if sum(bool(re.match(form.pattern, cell)) for cell in cells) > len(cells) / 2:
            return form
    return None


def is_split_year(cell: str) -> bool:
    found = re.match(SPLIT_YEARS.pattern, cell)
    return found is not None and (int(found["part"]) - int(found["year"])) % 100 == 1


def period_kind(cell: str) -> str | None:
    """The frequency of one cell, if it has one of the forms."""
    for form in FORMS:
        if found := re.match(form.pattern, cell):
            if form.kind in ("parts", "months"):
                if 1 <= month_number(found["part"]) <= 12:
                    return "months"
            else:
                return form.kind
    return SPLIT_YEARS.kind if is_split_year(cell) else None


def dotted_parts(numbers: np.ndarray) -> Ints | None:
    """The months or quarters of 1950.01 or 1950.1, unless these can be decimal years.

    Decimal years spread over the year. These stay in its first eighth, or at .1 to .4.
    """
    if numbers.min() < 1000 or numbers.max() >= 3000 or np.ptp(np.floor(numbers)) == 0:
        return None
    hundredths = numbers % 1 * 100
    parts = np.rint(hundredths).astype(np.int64)
    found = set(np.unique(parts).tolist())
    if abs(hundredths - parts).max() > 0.02:  # single precision moves them by 0.006
        return None
    if found == {10, 20, 30, 40}:
        return parts // 10
    return parts if len(found) > 2 and found <= set(range(1, 13)) else None


def period_index(years: Ints, parts: Ints, kind: str) -> pd.PeriodIndex:
    """A half-year is given as its first month."""
    count, frequency = PARTS[kind]
    per_year = 4 if frequency == "Q" else 12
    ordinals = (years - 1970) * per_year + (parts - 1) * (per_year // count)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)


def week_starts(years: Ints, weeks: Ints, counting: str) -> tuple[pd.DatetimeIndex, Mask]:
    """The first day of each week, and whether its year has such a week. Week 1 holds 4 January."""

    def first(year: Ints) -> Ints:
        fourth = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64) + 3
        return fourth - (fourth + 3 - WEEKS[counting][0]) % 7

    days = first(years) + 7 * (weeks - 1)
    starts = pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[us]"))
    return starts, (weeks >= 1) & (days < first(years + 1))
