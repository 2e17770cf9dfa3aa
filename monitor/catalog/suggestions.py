"""Says why a part number is refused, and what may have been meant.

Only the same bearing is suggested, spelt rightly. A neighbouring size or a like number of another type would
be taken for a correction, and bring the wrong limits.
"""

import re
from collections.abc import Iterable, Iterator

from monitor.catalog.bearing import Fitting
from monitor.catalog.families import FAMILIES, find_whole
from monitor.catalog.part_number import PartNumber, read_part_number, without_nouns
from monitor.model.errors import nearest

_LOOK_ALIKES = str.maketrans("OIL", "011")
_LETTERS_AMONG_DIGITS = re.compile(r"(?<=\d)[OIL]+(?=\d)|(?<=\d)O+|^[OIL](?=\d{3})")
_MOST_LETTERS, _LONGEST_TEXT = 6, 80


def why_unknown(text: str, maker: str, site_names: Iterable[str] = ()) -> str:
    """Completes a sentence whose subject is the part number. The site's own numbers may be suggested too."""
    part = read_part_number(without_nouns(text[:_LONGEST_TEXT]), maker)
    if makers := _makers_of(part):
        return f"is not NTN's number, but {' or '.join(makers)}'s. Give the maker."
    for family in FAMILIES:
        if reason := family.why_refused(part):
            return reason
    respelt = (each for each in _respellings(part.text) if find_whole(part._replace(text=each), Fitting()))
    same_size = [name for name in site_names if _digits(name) == _digits(_with_digits(part.text))]
    meant = next(iter(nearest(text, same_size)), "") or next(respelt, "")
    return f"is not a part number that the catalogue knows.{meant and f' Did you mean {meant}?'}"


def _makers_of(part: PartNumber) -> list[str]:
    """Returns the makers whose catalogues know the number, but are not asked without a maker."""
    families = (family for family in FAMILIES if family.needs_maker)
    return [each.makers[0] for each in families if each.find(part._replace(maker=each.makers[0]), Fitting())]


def _respellings(text: str) -> Iterator[str]:
    """Undoes the usual slips: a letter typed for a digit, and two letters swapped or one doubled.

    >>> list(_respellings("UPC2O5"))
    ['UPC205', 'PUC205', 'UCP205']
    """
    yield (text := _with_digits(text))
    if (undoubled := re.sub(r"^(\D*?)([A-Z])\2", r"\1\2", text)) != text:
        yield undoubled
    for at in range(min(len(text), _MOST_LETTERS) - 1):
        if text[at : at + 2].isalpha():
            yield text[:at] + text[at + 1] + text[at] + text[at + 2 :]


def _with_digits(text: str) -> str:
    return _LETTERS_AMONG_DIGITS.sub(lambda match: match[0].translate(_LOOK_ALIKES), text)


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)
