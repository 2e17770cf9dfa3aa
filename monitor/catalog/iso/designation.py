"""Reads a part number of the ISO series.

[housing +] [prefix] series, bore code [suffixes] [+ sleeve], as in SNL 517 + 22217 EK + H 317

The series and the bore code are the same for all makers, and the suffixes are each maker's own. Where the
digits can be split in two ways, as 3202-2RS can be read as the tapered 32022, the way that the number is
spaced decides, and then the suffixes that such a bearing can have.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from monitor.catalog.normalise import spaced
from monitor.catalog.rows import Row
from monitor.model import rules_data

_HOUSING = re.compile(r"\b(?:SN[LHA]?|SE|SAF) ?(?P<series>[56])(?P<code>\d\d)(?: 6\d\d\b)?(?: ?\+)?")
# A plummer block of each series most often holds this spherical roller bearing.
_USUAL_IN_HOUSING = {"5": "222", "6": "223"}
# Other housings do not tell what they hold.
_OTHER_HOUSING = re.compile(r"(S[AND][A-Z]* ?\d[^+]*?) ?\+ ?")
# Timken's older numbers leave out the 6: a 205K is a 6205, and a 205PP a sealed one.
_FAFNIR = re.compile(r"^([23][0-2]\d) ?(?:K|N?(?=PP))")
_PREFIX = re.compile(r"^(?:HR|4T|ET|E2\.?|HC|W|SS?) ?(?=\d|N)")
_SMALL_BORES_MM = {"00": 10, "01": 12, "02": 15, "03": 17}
# Seals and a spindle's precision change the limits most, so they are read even within an unknown suffix.
_SEAL_OR_PRECISION = re.compile(
    r"(?=2(?:R[SZUD]|[BH]RS|N[SK]|Z)|DDU|LL[UBH]|(?<!TV)P[24](?!\d))|(?<![2Z])(?=ZZ)"
)


class Suffixes(NamedTuple):
    """Holds what a number's suffixes say."""

    meanings: frozenset[str]
    """These are from the column `meaning` of suffixes.csv."""
    closed_sides: int
    unknown: tuple[str, ...]


class IsoDesignation(NamedTuple):
    """Holds the parts of a decoded number."""

    series: Row
    bore_mm: float
    suffixes: Suffixes
    housing: str = ""
    assumed_bearing: str = ""
    """Names the bearing that is taken to be inside, if only the housing was given."""


def parse(text: str) -> IsoDesignation | None:
    """Returns None unless the series exists, and is made in this size."""
    text, housing, assumed = spaced(text), "", ""
    if match := _HOUSING.search(text):
        text, housing = _HOUSING.sub("", text, count=1).strip(" +/,"), match[0].strip(" +")
        if not re.search(r"(?<![H\d])\d{4}", text):
            text = assumed = f"{_USUAL_IN_HOUSING[match['series']]}{match['code']} K"
    elif match := _OTHER_HOUSING.match(text):
        text, housing = text[match.end() :], match[1]
    text = _FAFNIR.sub(r"6\1 ", _PREFIX.sub("", text))
    ranked = sorted(_candidates(text), key=lambda each: each[0])
    return ranked[0][1]._replace(housing=housing, assumed_bearing=assumed) if ranked else None


def _candidates(text: str) -> Iterator[tuple[tuple[float, ...], IsoDesignation]]:
    """Yields each way to read the number, with a rank that is lowest for the likeliest."""
    number = text.replace(" ", "")
    for series in rules_data.table("iso-series/series.csv"):
        if not number.startswith(series["series"]):
            continue
        for code, bore_mm in _bore_codes(number.removeprefix(series["series"])):
            if not float(series["smallest_mm"]) <= bore_mm <= float(series["largest_mm"]):
                continue
            rest = re.sub(rf"^(?: ?\S){{{len(series['series'] + code)}}}", "", text)
            if rest[:1].isdigit() and not _longest_code(rest, series["type"]):
                continue
            suffixes, splits_a_word = _suffixes(rest, series["type"]), bool(rest[:1].strip())
            is_rare = series["like"] != series["series"]
            rank = splits_a_word, len("".join(suffixes.unknown)), is_rare, bore_mm
            yield rank, IsoDesignation(series, bore_mm, suffixes)


def _bore_codes(text: str) -> Iterator[tuple[str, float]]:
    """Yields the standard bore codes with which the text may begin, each with its bore.

    >>> list(_bore_codes("052RS")), list(_bore_codes("82RS")), list(_bore_codes("/28"))
    ([('05', 25)], [('8', 8)], [('/28', 28)])
    """
    if match := re.match(r"/(22|28|32|[1-9](?!\d))|([1-9])", text, re.ASCII):
        yield match[0], int(match[1] or match[2])
    if match := re.match(r"\d\d", text, re.ASCII):
        code = int(match[0])
        # The bores go up in steps of 5 mm to 110, of 10 mm to 200, and then of 20 mm.
        if code % (1 if code <= 22 else 2 if code <= 40 else 4) == 0:
            yield match[0], _SMALL_BORES_MM.get(match[0], 5 * code)


def _suffixes(text: str, bearing_type: str) -> Suffixes:
    # A blank may stand within a code, as in 2 RS and H 317.
    text = re.sub(r"\b(2) (?=[A-Z])|\b(H[AES]?|AHX?) (?=\d)", r"\1\2", text)
    rows, unknown = [], []
    for word in re.findall(r"[^ /.,;+()]+", _SEAL_OR_PRECISION.sub(" ", text)):
        found, rest = _codes_of(word, bearing_type)
        rows += found
        unknown += [rest] if rest else []
    closed_sides = min(sum(int(row["closed_sides"] or 0) for row in rows), 2)
    return Suffixes(frozenset(row["meaning"] for row in rows), closed_sides, tuple(unknown))


def _codes_of(word: str, bearing_type: str) -> tuple[list[Row], str]:
    """Splits a word such as DDUCM into its codes. Returns their rows, and the end that is not understood."""
    codes: dict[str, Row] = {}
    while (found := _longest_code(word, bearing_type)) and found[0] not in codes:
        codes[found[0]], word = found[1], word.removeprefix(found[0])
    # A lone letter before an unknown end is as likely to be a part of it.
    while word and codes and len(next(reversed(codes))) == 1:
        word = codes.popitem()[0] + word
    return list(codes.values()), word


def _longest_code(word: str, bearing_type: str) -> tuple[str, Row] | None:
    found = [(match[0], row) for pattern, row in _codes(bearing_type) if (match := pattern.match(word))]
    return max(found, key=lambda each: len(each[0]), default=None)


@cache
def _codes(bearing_type: str) -> list[tuple[re.Pattern[str], Row]]:
    return [
        (re.compile(pattern, re.ASCII), row)
        for row in rules_data.table("iso-series/suffixes.csv")
        if not row["only_on"] or any(word in bearing_type for word in row["only_on"].split())
        for pattern in row["pattern"].split("|")
    ]
