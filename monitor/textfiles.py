"""Open the text files that users give us, however they were saved."""

import codecs
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from monitor.errors import InputError

# UTF-32 first: its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"

# A strict decoder fails a whole block at a time, and could not name the line.
codecs.register_error("mark_with_nul", lambda error: ("\0", getattr(error, "end", 0)))


def composed(name: str) -> str:
    """One spelling for names that look alike: a Mac writes ü and ガ as two characters each."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def read_lines(path: Path, encoding: str | None = None, *, way_out: str = "") -> Iterator[str]:
    """The file's lines. A code page cannot be told from the bytes, so it is never guessed."""
    try:
        with path.open("rb") as raw:
            encoding = _marked_encoding(raw.read(4)) or encoding or "utf-8"
        with path.open(encoding=encoding, errors="mark_with_nul") as file:
            for number, line in enumerate(file, 1):
                if "\0" in line:
                    raise InputError(
                        f"{path}:{number}: this is not {encoding} text. Save the file as UTF-8{way_out}."
                    )
                yield line.removesuffix(_DOS_END_OF_FILE)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero beside each ASCII character.
    if len(start) == 4 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None
