"""The works that a report can cite, and the same in BibTeX.

A work is written once, as a report prints it: "Authors (year). Title. Journal volume, pages."
A test's own works are in its registry entry.
"""

import re
import unicodedata

from cpreport.methods.common.entry import Work
from cpreport.report.escape import latex, markdown
from cpreport.report.glossary import works_of_tests

BIBLIOGRAPHY = "references.bib"
_CITATION = re.compile(r"(?P<authors>.+?) \((?P<year>\d{4})\)\. (?P<title>.+?[.?]) (?P<place>.+)\.")
_ARTICLE = re.compile(r"(?P<journal>.+) (?P<volume>\d+), (?P<pages>\d+–\d+)")
_BETWEEN_AUTHORS = re.compile(r"(?<=\.)(?:,| and) ")
_MINOR_WORDS = ("a", "an", "the", "on", "some")
_GENERAL = (
    Work(
        "Andrews, D. W. K. (1991). Heteroskedasticity and autocorrelation consistent covariance "
        "matrix estimation. Econometrica 59, 817–858.",
        marker="Andrews",
    ),
    Work(
        "Bai, J. (1997). Estimation of a change point in multiple regression models. Review of "
        "Economics and Statistics 79, 551–563.",
        marker="Bai (1997)",
    ),
    Work(
        "Bai, J. and Perron, P. (2003). Computation and analysis of multiple structural change "
        "models. Journal of Applied Econometrics 18, 1–22.",
        marker="Perron 2003",
    ),
    Work(
        "Breusch, T. S. and Pagan, A. R. (1979). A simple test for heteroscedasticity and random "
        "coefficient variation. Econometrica 47, 1287–1294.",
        marker="Breusch",
    ),
    Work(
        "Cobb, G. W. (1978). The problem of the Nile: conditional solution to a changepoint "
        "problem. Biometrika 65, 243–251.",
        marker="Cobb",
    ),
    Work(
        "Dickey, D. A. and Fuller, W. A. (1979). Distribution of the estimators for "
        "autoregressive time series with a unit root. Journal of the American Statistical "
        "Association 74, 427–431.",
        marker="Dickey",
    ),
    Work(
        "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
        "Journal of Statistics 6, 65–70.",
        marker="Holm",
    ),
    Work(
        "Jarque, C. M. and Bera, A. K. (1987). A test for normality of observations and "
        "regression residuals. International Statistical Review 55, 163–172.",
        marker="Jarque",
    ),
    Work(
        "Liu, J., Wu, S. and Zidek, J. V. (1997). On segmented multivariate regression. "
        "Statistica Sinica 7, 497–525.",
        marker="LWZ",
    ),
    Work(
        "Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series "
        "models. Biometrika 65, 297–303.",
        marker="Ljung",
    ),
)


def works() -> list[tuple[str, str]]:
    """List every work's marker, as it stands in a report's source, and its citation."""
    return [(markdown(work.marker), work.citation) for work in _GENERAL] + works_of_tests()


def bibliography(source: str) -> str:
    """Write the BibTeX file of the works whose citations stand in a report's source."""
    cited = {citation for _, citation in works() if markdown(citation) in source}
    return "\n".join(
        ["% The works that the report cites.\n", *sorted(map(entry, cited), key=_key_in)]
    )


def entry(citation: str) -> str:
    """Write one work. Its key, such as ``cobb1978problem``, depends on no other work.

    That key is the first author, the year and the title's first main word.
    """
    parts = _CITATION.fullmatch(citation)
    if parts is None:
        raise ValueError(f"{citation!r} is not of the form 'Authors (year). Title. Place.'")
    authors, title = _BETWEEN_AUTHORS.split(parts["authors"]), parts["title"].removesuffix(".")
    word = next(word for word in title.split() if word.lower() not in _MINOR_WORDS)
    key = _letters(authors[0].partition(",")[0]) + parts["year"] + _letters(word)
    fields = {
        "author": latex(" and ".join(authors)),
        "year": parts["year"],
        "title": _with_capitals_kept(title),
    }
    if article := _ARTICLE.fullmatch(parts["place"]):
        fields["journal"], fields["volume"] = latex(article["journal"]), article["volume"]
        fields["pages"] = article["pages"].replace("–", "--")
    else:
        fields["howpublished"] = latex(parts["place"])
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"@{'article' if article else 'misc'}{{{key},\n{lines}}}\n"


def _key_in(text: str) -> str:
    return text.partition("{")[2]


def _letters(word: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", word).lower())


def _with_capitals_kept(title: str) -> str:
    """Brace names such as "Nile" and "CUSUM", which a style would put in lower case."""
    first, *others = map(latex, title.split())
    words = [first if first[1:] == first[1:].lower() else f"{{{first}}}"]
    return " ".join(words + [word if word == word.lower() else f"{{{word}}}" for word in others])
