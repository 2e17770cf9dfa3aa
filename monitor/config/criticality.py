"""Ranks the site's grades of criticality, so that they can order alerts."""

import math
import re
from collections.abc import Sequence

# Each line has the grades of one rank, the most critical first.
_USUAL = (
    "a, 1, very high, critical, vital, sehr hoch",
    "b, 2, high, essential, hoch",
    "c, 3, medium, important, normal, mittel",
    "d, 4, low, non critical, niedrig",
    "e, 5, very low",
)
_RANKS = {grade: rank for rank, grades in enumerate(_USUAL) for grade in grades.split(", ")}


def criticality_rank(grade: str, sites_order: Sequence[str]) -> float:
    """Returns 0 for the most critical. A grade that is missing or not known comes last.

    >>> [criticality_rank(grade, []) for grade in ("A", "2 - Essential", "Non-critical", "")]
    [0, 1, 3, inf]
    >>> criticality_rank("5", ["5", "3", "1"])
    0
    """
    ranks = {_words(each): rank for rank, each in enumerate(sites_order)} or _RANKS
    words = _words(grade)
    return ranks.get(words, ranks.get(words.partition(" ")[0], math.inf))


def _words(grade: str) -> str:
    return " ".join(re.findall(r"[\w+]+", grade.casefold()))
