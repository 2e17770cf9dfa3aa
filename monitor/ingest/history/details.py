"""Reads what a history holds beside its quantities: events, waveform files and the sensor's range."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from monitor.ingest import gaps, values
from monitor.ingest.history.left_out import MARKER_ROWS, LeftOut
from monitor.model.errors import PayloadError, quote
from monitor.model.events import LOGGED, Event
from monitor.model.readings import Reading, Waveform
from monitor.tables import clean

_RANGE = re.compile(r"(?:±|\+/?-|[+-])? ?(\d{1,6}(?:[.,](?:\d\d?|0+))?) ?g?", re.IGNORECASE)


def events(unit: str, time_ns: int, details: Mapping[str, str], left_out: LeftOut) -> list[Event]:
    """`details` are a row's cells by key. Raises PayloadError for an event that is not known."""
    if gaps.is_gap(event := clean(details.get("event", ""))):
        return []
    if gaps.is_marker(event) or event in LOGGED:
        left_out.count(MARKER_ROWS, event)
        return []
    by, note, grease = (values.free_text(details.get(key, "")) for key in ("by", "note", "grease"))
    return [Event(unit, time_ns, values.event_name(event), by, note, grease)]


@lru_cache(maxsize=256)
def range_g(cell: str) -> float | None:
    """Reads a sensor's range as its data sheet gives it. Raises PayloadError.

    >>> [range_g(cell) for cell in ("16", "±8 g", "2,5", "0", "")]
    [16.0, 8.0, 2.5, None, None]
    """
    if gaps.is_gap(text := clean(cell)):
        return None
    if (match := _RANGE.fullmatch(text)) is None:
        raise PayloadError("not_a_number", f"range_g is {quote(cell)}; write a number of g, such as 16")
    return float(match[1].replace(",", ".")) or None


def waveforms(row: Reading, details: Mapping[str, str], folder: Path, left_out: LeftOut) -> list[Waveform]:
    """Reads the WAV file that a row names, relative to `folder`. Raises PayloadError."""
    if not (name := details.get("waveform")):
        return []
    from monitor.ingest.waveforms import from_wav, whole_frames

    try:
        content = (folder / name.replace("\\", "/")).read_bytes()
    except OSError as error:
        if gaps.is_gap(name):
            return []
        raise PayloadError(
            "bad_waveform",
            f"waveform: {quote(name)} cannot be read: {error.strerror}. Give the path relative to this file",
        ) from None
    content, flaw = whole_frames(content)
    if flaw:
        left_out.count("anything after the last whole frame of a WAV file that was not closed", name)
    channels = from_wav(row.unit, row.time_ns, content)
    for waveform in channels:
        waveform.axis, waveform.sensor = waveform.axis or row.axis, row.sensor
        # Samples of unknown scale cannot be held against a range in g.
        waveform.range_g = range_g(details.get("range_g", "")) if waveform.in_g else None
    return channels
