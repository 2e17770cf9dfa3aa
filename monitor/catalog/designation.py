"""Read the part number of an NTN bearing unit or insert (CAT. No. 2400-13/J, section 6).

[cover-] insert housing series bore [-inch] [HT2|CT1] [D1] [seal] [set screw] [/grease] [;adapter]
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from monitor import rules_data
from monitor.errors import InputError, did_you_mean, quote

_DASHES = re.compile("[\u2010-\u2015\u2212\u30fc]")
# These have a cylindrical outside and fit no housing of the catalogue.
_CYLINDRICAL = {"UCS", "UKS", "UELS", "ASS", "AELS"}
_SEALS = {"LLJ": "triple_lip", "U": "shield"}


class UnknownPartError(InputError):
    """The part number is in no catalogue."""


@dataclass(frozen=True)
class Designation:
    text: str
    insert: str
    housing: str
    temperature_class: str
    has_grease_hole: bool
    seal: str
    """Empty for the seal that the class comes with; likewise `grease`."""
    grease: str
    names_ntn: bool
    """Whether the text itself says NTN."""


def parse(text: str) -> Designation:
    typed = "".join(_DASHES.sub("-", unicodedata.normalize("NFKC", text)).upper().split())
    compact = typed.removeprefix("NTN").lstrip("-")
    match = _pattern().fullmatch(compact)
    if match is None:
        raise _unknown(text, compact, "is not the part number of an NTN bearing unit.")
    insert = f"{'F-' if match['stainless'] else ''}{match['type']}{match['size']}{match['inch'] or ''}"
    if insert not in rules_data.table_by_first_column("ntn-units/inserts.csv"):
        raise _unknown(text, compact, f"would hold an insert {insert}, which NTN does not list.")
    greases = rules_data.table_by_first_column("ntn-units/greases.csv")
    if match["grease"] and match["grease"] not in greases:
        codes = ", ".join(code for code in greases if code != "standard")
        raise UnknownPartError(f"{quote(text)} names a grease that NTN does not list. Its codes are {codes}.")
    return Designation(
        text=compact,
        insert=insert,
        housing=match["housing"] or "",
        temperature_class=match["class"] or "standard",
        has_grease_hole=bool(match["d1"]),
        seal=_SEALS.get(match["seal"], ""),
        grease=match["grease"] or "",
        names_ntn=typed.startswith("NTN"),
    )


@cache
def _pattern() -> re.Pattern[str]:
    series = {row["series"] for row in rules_data.table("ntn-units/inserts.csv")}
    types = "|".join(sorted({name.removeprefix("F-")[:-1] for name in series}))
    housings = "|".join(rules_data.table_by_first_column("ntn-units/housings.csv"))
    return re.compile(
        rf"""
        (?P<stainless>F-)?
        (?:(?:Z[N\d])?(?:10|15|20)?(?:SM?|CM?E?|CEM|FSM?|RM|A)-)?   # cover, with its shaft step
        (?P<type>{types}) -? (?P<housing>{housings})? -?
        (?P<size>[23X]\d\d)
        (?:(?P<inch>-\d{{3}}) | -\d{{2}})?                          # inch bore, or a frame's travel
        -? (?:N1|F\d|L(?!L))?                                       # housing material, base or hole
        -? (?P<class>HT2|CT1)?
        -? (?P<d1>D1)?
        -? (?P<seal>LLJ|LLU|U)?
        -? (?:N1|NR)? (?:W[3-6])?
        (?:/(?P<grease>[A-Z0-9]+))?
        (?:-S)?
        (?:[;+]H[A-Z]?\d+X?)?                                       # adapter sleeve
        """,
        re.VERBOSE | re.ASCII,
    )


def _unknown(text: str, compact: str, problem: str) -> UnknownPartError:
    # Offer the stated suffixes again, so that a suggestion does not silently drop D1 or HT2.
    suffix = match[0] if (match := re.search(r"(?:HT2|CT1|D1|LLJ|/).*", compact)) else ""
    stem = compact.removesuffix(suffix)[:40].replace("O", "0")
    housings = [code for code in rules_data.table_by_first_column("ntn-units/housings.csv") if code in stem]
    names = [
        f"{row['series'][:-1]}{housing}{row['designation'].removeprefix(row['series'][:-1])}"
        for row in rules_data.table("ntn-units/inserts.csv")
        for housing in ("", *housings)
        if not (housing and row["series"][:-1] in _CYLINDRICAL)
    ]
    candidates = [
        name + suffix for name in names if name + suffix != compact and abs(len(name) - len(stem)) < 2
    ]
    return UnknownPartError(
        f"{quote(text)} {problem}{did_you_mean(stem + suffix, candidates, count=2)} "
        "Any other bearing is declared by its values, as in bearing: {temperature_max_c: 95}."
    )
