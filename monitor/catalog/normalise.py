"""Reduces the ways in which people type a part number to one form."""

import re
import unicodedata

# These are blanks, hyphens of every kind, and the invisible characters in text copied from a web page.
_SEPARATORS = re.compile("[\\s_\u00ad\u200b-\u2015\u2060\u2212\u30fc\ufeff-]+")


def in_capitals(text: str) -> str:
    """Returns the text in upper case, without full-width characters."""
    return unicodedata.normalize("NFKC", text).upper().replace("\u00d7", "X")


def spaced(text: str) -> str:
    """Returns the text in capitals, with one blank wherever it had blanks or hyphens.

    >>> spaced(" RAS 1-1/4"), spaced("6205 \u2013 2rs")
    ('RAS 1 1/4', '6205 2RS')
    """
    return _SEPARATORS.sub(" ", in_capitals(text)).strip()


def compact(text: str) -> str:
    """Returns the text in capitals, without blanks or hyphens.

    >>> compact(" ucp 205-d1"), compact("BST20x47-1B")
    ('UCP205D1', 'BST20X471B')
    """
    return _SEPARATORS.sub("", in_capitals(text))
