"""Reads the part number of an NTN bearing unit or insert (CAT. No. 2400-13/J, section 6).

[cover-] insert housing series bore [-inch] [HT2|CT1] [D1] [seal] [set screw] [/grease] [;adapter]
"""

import re
from dataclasses import dataclass
from functools import cache

from monitor.catalog.part_number import PartNumber
from monitor.model import rules_data

# These have a cylindrical outside and fit no housing of the catalogue.
_CYLINDRICAL = {"UCS", "UKS", "UELS", "ASS", "AELS"}
_FRAMES = {"T", "L", "M", "PT"}
_SEALS = {"LLJ": "triple_lip", "LLS": "tight_triple_lip", "U": "shield"}
_COVERS = {"S": "steel", "C": "cast", "CE": "cast", "FS": "stainless", "R": "resin"}


@dataclass(frozen=True)
class Designation:
    """Holds what the codes in a unit's part number mean."""

    text: str
    """This is the number as the catalogue writes it."""
    insert: str
    housing: str
    size: str
    cover: str
    """Names the cover, as in `steel_open` or `cast_closed`. It is empty without one."""
    in_frame: bool
    temperature_class: str
    has_grease_hole: bool
    seal: str
    """This and `grease` are empty if the unit has what its temperature class comes with."""
    grease: str


def parse(number: str) -> Designation | None:
    """Decodes a compact number, or returns None if NTN lists no such unit."""
    match = _pattern().fullmatch(re.sub("D1(HT2|CT1)", r"\1D1", number.replace("/D1", "D1")))
    if match is None or (match["housing"] and match["type"] in _CYLINDRICAL):
        return None
    part = match.groupdict("")
    inch, travel = part["inch"], part["travel"]
    if travel and (part["housing"] not in _FRAMES or len(travel) == 1):
        # Only a frame has a travel. Elsewhere the digits are the bore in sixteenths, as the trade writes it.
        inch, travel = inch_code(travel), ""
    stainless = _with_hyphen(part["stainless"])
    insert = f"{stainless}{part['type']}{part['size']}{inch and '-'}{inch}"
    if insert not in rules_data.table_by_first_column("ntn-units/inserts.csv"):
        return None
    front = f"{stainless}{_with_hyphen(part['prefix'])}{part['type']}{part['housing']}{part['size']}"
    back = f"{part['suffixes']}{part['bare'] and '-S'}{part['adapter'] and ';'}{part['adapter']}"
    return Designation(
        text=f"{front}{(inch or travel) and '-'}{inch or travel}{back}",
        insert=insert,
        housing=part["housing"],
        size=part["size"],
        cover="" if part["bare"] else _cover(part["cover"]),
        in_frame=bool(travel),
        temperature_class=part["class"] or "standard",
        has_grease_hole=bool(part["d1"]),
        seal=_SEALS.get(part["seal"], ""),
        grease=part["grease"],
    )


def inch_code(sixteenths: str) -> str:
    """Turns a bore in sixteenths of an inch into NTN's code, which is whole inches and then sixteenths.

    >>> inch_code("16"), inch_code("23")
    ('100', '107')
    """
    inches, rest = divmod(int(sixteenths), 16)
    return f"{inches}{rest:02}"


def _with_hyphen(prefix: str) -> str:
    return prefix and f"{prefix}-"


def _cover(code: str) -> str:
    return code and f"{_COVERS[code.replace('M', '')]}_{'closed' if 'M' in code else 'open'}"


def _grease_codes() -> list[str]:
    return [code for code in rules_data.table_by_first_column("ntn-units/greases.csv") if code != "standard"]


@cache
def _pattern() -> re.Pattern[str]:
    series = {row["series"] for row in rules_data.table("ntn-units/inserts.csv")}
    types = "|".join(sorted({name.removeprefix("F-")[:-1] for name in series}))
    housings = "|".join(rules_data.table_by_first_column("ntn-units/housings.csv"))
    return re.compile(
        rf"""
        (?P<stainless>F)?
        (?P<prefix>A|(?:Z[N\d])?(?:10|15|20)?(?P<cover>SM?|CM?E?|CEM|FSM?|RM))?   # cover, with its shaft step
        (?P<type>{types}) (?P<housing>{housings})?
        (?P<size>[23X]\d\d)
        (?:(?P<inch>\d{{3}}) | (?P<travel>\d\d?))?
        (?P<suffixes>
            (?:N1|F\d|L(?!L))?                                  # housing material, base or hole
            (?P<class>HT2|CT1)?
            (?P<d1>D1)?
            (?P<seal>LLJ|LLS|LLU|U)?
            (?:N1|NR)? (?:W[3-6])?
            (?:/(?P<grease>{"|".join(_grease_codes())}))?
        )
        (?P<bare>S)?                                            # stainless, without a cover
        (?:[;+]?(?P<adapter>H[AES]?\d{{3,4}}X?))?
        """,
        re.VERBOSE | re.ASCII,
    )


def why_refused(part: PartNumber) -> str:
    """Explains a number that would be known but for the grease code after its slash."""
    unit, slash, rest = part.compact.partition("/")
    if slash and part.maker in {"", "NTN"} and parse(unit) and not parse(unit + rest):
        return f"names a grease that NTN does not list. Its codes are {', '.join(_grease_codes())}."
    return ""
