"""Hands what a replayed history has taught about a unit to the state from which the service goes on.

Only what was learned and counted is handed over. The latest values, the run state, the sensors' pace and the
alerts are of a time that has passed, and maybe of another logger. So the unit is unknown until it reports,
its alerts rest on live readings, and the time since the history is counted like any before a first reading.
"""

from monitor.engine import alarms
from monitor.engine.baselines.level import LevelTrack
from monitor.engine.baselines.state import Learned
from monitor.engine.lifecycle import LogEntry
from monitor.engine.renaming import add_the_past
from monitor.engine.state import UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import AlertChange

TEMPERATURE = "temperature_c"


def has_a_past(state: UnitState) -> bool:
    """Tells whether the service, or an earlier history, has given it a reading."""
    return state.own_newest_ns is not None


def end_alerts(past: UnitState, config: UnitConfig, time_ns: int) -> list[AlertChange]:
    words = f"{config.label} still had this alert when its history ended."
    return alarms.withdraw_all(past.alarms.values(), LogEntry(time_ns), words, "history_ended")


def hand_over(past: UnitState, state: UnitState, now_ns: int) -> None:
    """Changes `state`. If it has a past already, it gains the normals that it lacks, and any later work."""
    state.history_added_ns = now_ns
    own, reported = state.grease, past.grease if past.grease and past.grease.origin == "event" else None
    if reported and (own is None or own.origin == "first_reading" or own.since_ns < reported.since_ns):
        state.grease, state.accounts.named_grease = reported, past.accounts.named_grease
    if not has_a_past(state) or past.replaced_ns > state.replaced_ns:
        add_the_past(state, past)
        state.own_newest_ns = state.own_newest_ns or past.own_newest_ns
    elif past.learns_since_ns >= state.learns_since_ns:
        if state.learned.basis != past.learned.basis:
            state.learned = Learned(past.learned.basis, state.learns_since_ns)
        _add_normals(state.learned, past.learned)


def normals(state: UnitState) -> dict[tuple[str, str], bool]:
    """Tells, by quantity and channel, whether enough is learned to judge by."""
    learned = state.learned
    return {(TEMPERATURE, channel): probe.model.is_ready for channel, probe in learned.probes.items()} | {
        (quantity, channel): _is_ready(track)
        for quantity, tracks in learned.tracks.items()
        for channel, track in tracks.items()
    }


def lacks_the_ambient(state: UnitState) -> bool:
    """A temperature's normal that was learned without an ambient is dropped as soon as one is measured."""
    return any(each.model.is_ready and not each.model.knows_ambient for each in state.learned.probes.values())


def _add_normals(own: Learned, past: Learned) -> None:
    for channel, probe in past.probes.items():
        if probe.model.is_ready and not (channel in own.probes and own.probes[channel].model.is_ready):
            own.probes[channel] = probe
    # Whoever took the present vibration as normal has rejected the earlier one.
    for quantity, tracks in past.tracks.items() if not own.vibration_accepted_ns else ():
        for channel, track in tracks.items():
            if _is_ready(track) and not _is_ready(own.tracks.get(quantity, {}).get(channel)):
                own.tracks.setdefault(quantity, {})[channel] = track
    own.line_baselines = past.line_baselines | own.line_baselines


def _is_ready(track: LevelTrack | None) -> bool:
    return track is not None and any(each.is_ready for each in track.baselines)
