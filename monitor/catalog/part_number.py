"""Tells a part number from the maker's name and the other words that stores write beside it."""

import re
from typing import NamedTuple

from monitor.catalog.normalise import compact, in_capitals

_MAKERS = (
    *("NTN", "IKO", "FYH", "JTEKT", "KOYO", "ASAHI", "NACHI"),
    *("SKF", "FAG", "INA", "NSK", "RHP", "SNR", "TIMKEN", "FAFNIR", "DODGE"),
)
_SPELLINGS = {name: name for name in _MAKERS} | {"NIPPONTHOMPSON": "IKO"}
# In 6205-2RSNR, the last letters are codes and no maker's name.
_MAKER = re.compile(r"^({0})[\s,:/-]*|[\s,(-]*(?<!R(?=SNR))({0})\)?$".format("|".join(_MAKERS)))
_NOUNS = re.compile(r"\b(?:BALL|ROLLER|BEARING|BRG|(?:KUGEL|ROLLEN)?LAGER)\b[\s,.:]*", re.IGNORECASE)


class PartNumber(NamedTuple):
    """Holds a part number in capitals, with its blanks and hyphens, and its maker if one was given."""

    text: str
    maker: str = ""

    @property
    def compact(self) -> str:
        return compact(self.text)

    @property
    def key(self) -> tuple[str, str]:
        """Is the same however the number is spaced."""
        return self.maker, self.compact


def without_nouns(text: str) -> str:
    """Takes off the words that only say that it is a bearing.

    >>> without_nouns("Bearing, ball, 6205-2Z")
    '6205-2Z'
    """
    return _NOUNS.sub("", text)


def read_part_number(text: str, maker: str = "") -> PartNumber:
    """A maker's name beside the number wins over `maker`.

    >>> read_part_number("fyh ucp205").key, read_part_number("UCP205", "FYH/JTEKT").key
    (('FYH', 'UCP205'), ('FYH', 'UCP205'))
    >>> read_part_number("6205-2z (SKF)")
    PartNumber(text='6205-2Z', maker='SKF')
    """
    text, maker = " ".join(in_capitals(text).split()), compact(maker)
    if match := _MAKER.search(text):
        return PartNumber(_MAKER.sub("", text, count=1), match[1] or match[2])
    maker = next((name for start, name in _SPELLINGS.items() if maker.startswith(start)), maker)
    return PartNumber(text, "" if maker == "UNKNOWN" else maker)
