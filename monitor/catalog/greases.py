"""Tells a grease's thickener from its name, and for some products the temperature range."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Literal

from monitor.catalog.bearing import Limit
from monitor.catalog.normalise import compact
from monitor.catalog.rows import Row, limit_from
from monitor.model import rules_data

Thickener = Literal["lithium", "calcium", "sodium", "aluminium", "barium", "urea", "clay", "ptfe"]

# The first that matches counts: PTFE is more often an additive, and lithium-calcium soaps mix as lithium.
_WORDS = {
    "lithium": r"lithium|litio|\bli\b|リチウム|리튬",
    "urea": r"urea\b|harnstoff|ウレア|우레아",
    "calcium": r"[ck]al[cz]ium|\bca\b|カルシウム",
    "sodium": r"sodium|natrium|^na\b|\bna[ -]soap|ナトリウム",
    "aluminium": r"alumini?um|^al\b|\bal[ -](?:soap|complex)|アルミニウム",
    "barium": r"barium|\bba\b|バリウム",
    "clay": r"\bclay\b|bentonit",
    "ptfe": r"\bptfe\b|\bpfpe\b",
}
# Table 11.2 of NTN's older edition says that these pairs change markedly, and all other pairs drastically.
_SOAPS = {"calcium", "sodium", "aluminium", "barium", "lithium"}
_MARKED_CHANGE = [
    {"calcium", "sodium"},
    {"calcium", "aluminium"},
    {"calcium", "lithium"},
    {"sodium", "aluminium"},
]


def thickener_of(name: str, site_thickeners: Mapping[str, str] | None = None) -> str:
    """Returns the thickener, or nothing if the name does not tell. The site's own names come first.

    >>> [thickener_of(name) for name in ("Shell Alvania S3", "polyurea EP2", "Li-complex", "the red tube")]
    ['lithium', 'urea', 'lithium', '']
    """
    for site_name, thickener in (site_thickeners or {}).items():
        if compact(site_name) == compact(name):
            return thickener
    if product := _product(name):
        return product["thickener"]
    return next((each for each, words in _WORDS.items() if re.search(words, name.casefold())), "")


def mixing_effect(first: str, second: str) -> str:
    """Says what becomes of a mixture of two thickeners, or nothing if they mix or either is unknown."""
    if not first or not second or first == second:
        return ""
    if {first, second} in _MARKED_CHANGE:
        return "may change markedly"
    return "changes drastically" if {first, second} <= _SOAPS else "may soften and run out"


def full_name(code: str) -> str:
    """Returns the name to show for one of NTN's grease codes.

    >>> full_name("L749"), full_name("4M")
    ('SE-1 (L749)', 'NTN 4M')
    """
    product = _product(code)
    if product is None or code in product["name"]:
        return f"NTN {code}"
    return f"{product['name']} ({code})"


def temperature_range(name: str) -> tuple[Limit | None, Limit | None]:
    product = _product(name)
    if product is None:
        return None, None
    source = f"{product['source']}, grease {product['name']}"
    return limit_from(product["min_c"], source), limit_from(product["max_c"], source)


@lru_cache(maxsize=1024)
def _product(name: str) -> Row | None:
    return next((row for pattern, row in _products() if pattern.search(name)), None)


@cache
def _products() -> list[tuple[re.Pattern[str], Row]]:
    """Returns each known grease with a pattern that finds its names, however they are spaced."""
    products = []
    for row in rules_data.table("greases.csv"):
        names = filter(None, (row["name"], *row["also"].split(";")))
        patterns = [r"\b" + r"\W*".join(re.findall(r"[^\W_]", name)) for name in names]
        # A short code is too like a pack size or a part of some other name to be looked for within one.
        if row["code"]:
            patterns.append(rf"^(?:NTN\W*)?{row['code']}$")
        products.append((re.compile("|".join(patterns), re.IGNORECASE), row))
    return products
