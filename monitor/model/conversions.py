"""Converts a value to the unit of measure of its key, which names a quantity or a setting."""

import re
import unicodedata
from functools import lru_cache

from monitor.model import uom
from monitor.model.errors import quote
from monitor.model.quantities import QUANTITIES
from monitor.model.uom import SAME, Conversion, Dimension

# The value of a key with such an ending is far more often 1480 than 1.48.
USUALLY_LARGE = ("rpm", "_n", "_hours")

_DIMENSIONS = dict.fromkeys((*uom.OF_SETTINGS, *(quantity.dimension for quantity in QUANTITIES.values())))
_ENDINGS = "|".join(each.ending for each in _DIMENSIONS if each.ending.startswith("_"))
# In a title such as "Temp (A)" these name a place, so they are units only for a key that takes them.
_ALSO_NAMES = frozenset({"a", "amp", "hp", "ma", "mw", "w"})
# Loggers write such things where they state no unit.
_NO_UNIT = re.compile(r"(deg(rees?)?|rms|[\s°º_.,/()\[\]\u2010-\u2015-])*", re.IGNORECASE)
# A unit of measure that is not known still shows by its form, or by a telltale last word.
_MEASURE_IN_TEXT = re.compile(
    r"""
    (?<=[(\[]) ° [^\W\d]+ | ( (?<![\dn]) ° | \b deg(rees?)? [ .]? ) r[ée]? \b  # a scale, but not T°motor
    | ( [^\W\d]{2,} | \b(?-i:m) ) ( / | [ ]per[ ] ) s(ec)? (\^?2)? \b          # a rate, but not D/S
    | (?<=[ ]) [(\[] (?-i: t | bar ) [)\]]                                     # tonnes, but not x(t)
    | ( (?<!\d) % | \b(?-i: m[AV] | [kM]?Pa | gS?E )                           # millivolts, but not MV
      | \b( rankine | r[ée]aumur | (thou|mils?)([ ]s)? | ft[ ]s2? | fps | [av]db | [μu]g | cp[ms] | krpm
          | ton(ne)?s? | kips? | psi | volts? | ohms? | counts | lsb | adc )
    ) (?= \W* $ )
    """,
    re.IGNORECASE | re.VERBOSE,
)


def _dimension_of(key: str) -> Dimension | None:
    if quantity := QUANTITIES.get(key):
        return quantity.dimension
    return next((each for each in _DIMENSIONS if each.ending and key.endswith(each.ending)), None)


def without_measure(key: str) -> str:
    """Takes the unit of measure off the end of a key.

    >>> [without_measure(key) for key in ("velocity_rms_mm_s", "speed_rpm", "regrease_g", "bpfo_order")]
    ['velocity_rms', 'speed', 'regrease', 'bpfo_order']
    """
    return key if key.endswith("_order") else re.sub(f"(_rpm|{_ENDINGS})$", "", key)


def has_measure(key: str) -> bool:
    return _dimension_of(key) is not None


def is_measure(text: str, key: str = "") -> bool:
    """Tells whether the text is a unit of measure of any dimension. `key` is the column's, if that is known.

    >>> is_measure("kW"), is_measure("W"), is_measure("W", "power_kw"), is_measure("W", "temperature_c")
    (True, False, True, False)
    """
    folded = uom.folded(text)
    dimensions = filter(None, [_dimension_of(key)]) if folded in _ALSO_NAMES else _DIMENSIONS
    return not folded.isdecimal() and any(folded in each.conversions for each in dimensions)


def measure_in(text: str) -> str:
    """Returns the part of a title that looks like a unit of measure, known or not, or else "".

    >>> [measure_in(title) for title in ("Temp (°Ré)", "Vib thou/s", "Load (tons)", "Temp (motor)")]
    ['°Ré', 'thou/s', 'tons', '']
    """
    match = _MEASURE_IN_TEXT.search(unicodedata.normalize("NFKC", text.replace("º", "°").replace("_", " ")))
    return match[0].strip("()[]") if match else ""


def looks_like_measure(text: str) -> bool:
    """Tells whether the whole text is a unit of measure, or has the form of one that is not known."""
    return is_measure(text) or uom.folded(measure_in(text)) == uom.folded(text) != ""


@lru_cache(maxsize=256)
def conversion(key: str, measure: str) -> Conversion:
    """Returns the conversion from `measure` to the key's own unit, which an empty `measure` stands for.

    Raises ValueError for anything that is not known as a unit of that key.

    >>> conversion("temperature_c", "deg F")(212), conversion("velocity_rms_mm_s", "in/s")(0.1)
    (100.0, 2.54)
    """
    if _NO_UNIT.fullmatch(measure):
        return SAME
    dimension = _dimension_of(key)
    if dimension and (found := dimension.conversions.get(uom.folded(measure))):
        return found
    known = ", ".join(dimension.symbols) if dimension else "none"
    raise ValueError(f"{quote(measure)} is not a unit of {key}, which takes {known}")
