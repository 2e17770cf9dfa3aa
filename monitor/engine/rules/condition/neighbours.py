"""Tells a bearing's own noise from what its sensor hears of another bearing on the same machine.

Noise fades on its way through a shaft or a frame. So the source rises first, rises most against its own
normal, and has the larger defect lines. A bearing that was named first stays named, however loud another
becomes, as two can fail at once.
"""

import math
from statistics import median

from monitor.engine.baselines.level import LevelTrack, amplitude
from monitor.engine.baselines.state import DefectLine
from monitor.engine.rules.condition.levels import ENERGY_LEVELS, peers_tracks, tracks_of
from monitor.engine.state import MAX_AGE_NS
from monitor.engine.unit import Unit
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, SECOND_NS

NEIGHBOUR = "neighbour"

# A source has gained this many times as much power as its neighbour. It stays the source down to the second
# factor, or the levels' scatter would sooner or later have the neighbour named too.
_MORE_POWER_FACTOR, _STILL_MORE_POWER_FACTOR = 2.0, 1.5
# Its defect lines are this many times as large.
_LARGER_FACTOR = 2.0
# A source is ahead by about this much when its neighbour begins to rise.
_HEAD_START_DB = 3.0
# Its limit may be wider than its neighbour's, so it need have been above it for only this share of the time.
_EARLIER_SHARE = 0.5
_LATE_FACTOR, _LONGEST_WAIT_NS = 1.2, 8 * HOUR_NS
_SAME_RATE_SHARE = 0.02
_SIZE_SMOOTHING = 0.3


def louder_neighbour(unit: Unit, quantity: str, track: LevelTrack) -> str:
    """Returns the id of the unit that explains this level's rise, or "" if none does."""
    if unit.state.is_called_out("abnormal_noise"):
        return ""
    alert = unit.state.open_alert("abnormal_noise")
    factor = _STILL_MORE_POWER_FACTOR if alert and alert.finding == NEIGHBOUR else _MORE_POWER_FACTOR
    others = peers_tracks(unit, quantity, track.sampled_ns)
    for peer, other in sorted(others, key=lambda each: -each[1].rise_db):
        if not _rose_first(peer, other, track):
            continue
        # Kurtosis reaches a neighbour almost whole, so for such a level the RMS levels show the source.
        is_sharper = quantity not in ENERGY_LEVELS and other.rise_db > track.rise_db
        if _rose_more(other, track, factor) or (is_sharper and _has_more_energy(peer, unit, factor)):
            return peer.config.id
    return line_source(unit, track.sampled_ns)


def _rose_first(peer: Unit, other: LevelTrack, track: LevelTrack) -> bool:
    streak_ns = other.sampled_ns - other.exceeded_since_ns if other.exceeded_count else 0
    # It may have risen at any time in the pause before it was first seen high.
    high_h = max(other.high_h, streak_ns / HOUR_NS) + _pause_ns(peer) / HOUR_NS
    return bool(other.exceeded_count or other.high_h) and high_h >= _EARLIER_SHARE * track.high_h


def _rose_more(other: LevelTrack, track: LevelTrack, factor: float) -> bool:
    """Compares the power that has come on top of each normal, which is what a neighbour has a share of."""
    # What the other had before this one rose explains nothing.
    rise_db = other.rise_db - max(track.peers_db - _HEAD_START_DB, 0.0)
    return amplitude(rise_db) ** 2 - 1 >= factor * max(amplitude(track.rise_db) ** 2 - 1, 0.0)


def _has_more_energy(peer: Unit, unit: Unit, factor: float) -> bool:
    return any(
        other.is_raised and all(_rose_more(other, track, factor) for track in tracks_of(unit, quantity))
        for quantity in ENERGY_LEVELS
        if quantity in unit.state.learned.tracks
        for other in tracks_of(peer, quantity)
    )


def awaits_a_neighbour(unit: Unit, quantity: str, track: LevelTrack) -> bool:
    """Tells whether a slower sensor on the machine, which may show the source, is soon to report."""
    return not unit.state.is_called_out("abnormal_noise") and any(
        other.sampled_ns < track.exceeded_since_ns
        and track.sampled_ns - other.sampled_ns <= min(_LATE_FACTOR * _pause_ns(peer), _LONGEST_WAIT_NS)
        for peer, other in peers_tracks(unit, quantity, track.sampled_ns)
    )


def _pause_ns(unit: Unit) -> float:
    return median(unit.state.liveness.pauses_s or [0]) * SECOND_NS


def note_line(unit: Unit, reading: Reading, line: DefectLine) -> None:
    """Keeps the size of the defect line that a waveform shows, smoothed while its rate stays the same."""
    lines = unit.state.learned.lines
    if (old := lines.get(reading.channel)) and _is_same(old, line):
        line.size_g = old.size_g + _SIZE_SMOOTHING * (line.size_g - old.size_g)
    unit.state.learned.lines = {name: each for name, each in lines.items() if _is_fresh(each, line.time_ns)}
    unit.state.learned.lines[reading.channel] = line


def line_source(unit: Unit, time_ns: int) -> str:
    """Returns the id of the unit where all this one's defect lines are far larger, or "" if there is none."""
    own = [each for each in unit.state.learned.lines.values() if _is_fresh(each, time_ns)]
    if not own or unit.state.is_called_out("abnormal_noise"):
        return ""
    others = [
        (line, peer.config.id)
        for peer in unit.peers()
        for line in peer.state.learned.lines.values()
        if _is_fresh(line, time_ns)
    ]
    sources = [
        [(other.size_g, name) for other, name in others if _is_same(line, other) and _is_larger(other, line)]
        for line in own
    ]
    return max(map(max, sources))[1] if all(sources) else ""


def _is_fresh(line: DefectLine, time_ns: int) -> bool:
    return time_ns - line.time_ns <= MAX_AGE_NS


def _is_same(one: DefectLine, other: DefectLine) -> bool:
    """Two shafts share a rate. On one shaft the order still matches when the speed has changed in between."""
    pairs = ((one.rate_hz, other.rate_hz), (one.order, other.order))
    return any(math.isclose(*pair, rel_tol=_SAME_RATE_SHARE) for pair in pairs)


def _is_larger(one: DefectLine, other: DefectLine) -> bool:
    return one.size_g >= _LARGER_FACTOR * other.size_g
