"""How many bootstrap draws a decision needs, so that the seed does not make it."""

import math

#: A first look makes so many draws, which is one batch.
GLANCE = 63
FEWEST_DRAWS = 199
_USUAL, _FOR_WORDS, _MOST = 999, 3_999, 9_999
_CELLS = 40_000_000  # rows times draws
_ERRORS = 3
#: The chance that a p-value at the level passes for clear, about that of three normal errors.
_BY_CHANCE = 0.0015


def draw_counts(nobs: int, fewest: int = 0) -> list[int]:
    """Rising numbers of draws. The last is the cap, which falls for long samples."""
    first = fewest or FEWEST_DRAWS
    return [first, *(n for n in (_USUAL, _FOR_WORDS, _MOST) if first < n <= _CELLS / nobs)]


def is_near(pvalue: float, draws: int, threshold: float) -> bool:
    """Whether the threshold lies within three Monte Carlo errors of the p-value."""
    return abs(pvalue - threshold) <= _ERRORS * math.sqrt(threshold * abs(1 - threshold) / draws)


def is_clear(pvalue: float, draws: int, level: float) -> bool:
    """Whether a true p-value at the level would hardly give so few larger draws, or so many.

    Stopping then is the sequential test of Besag and Clifford (1991), in both directions.
    """
    from scipy.special import bdtr, bdtrc

    larger = round(pvalue * (draws + 1)) - 1
    if pvalue <= level:
        return bool(bdtr(larger, draws, level) < _BY_CHANCE)
    return bool(bdtrc(larger - 1, draws, level) < _BY_CHANCE)


def is_settled(pvalue: float, draws: int, level: float, borderline: bool = False) -> bool:
    """The first few draws can only show that there is no evidence. The ``borderline`` threshold,
    twice the level, changes the words alone, and gets fewer draws."""
    if draws < _USUAL and pvalue <= (2 * level if borderline else level):
        return False
    words_in_doubt = borderline and draws < _FOR_WORDS and is_near(pvalue, draws, 2 * level)
    return not words_in_doubt and not is_near(pvalue, draws, level)
