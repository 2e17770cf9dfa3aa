"""Says in plain words what `replay --learn` has given each unit, and what it has not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from monitor.config import Plant
from monitor.engine.hand_over import lacks_the_ambient, normals
from monitor.engine.state import UnitState
from monitor.engine.unit_config import UnitConfig
from monitor.model.alerts import AlertChange
from monitor.model.errors import first_few
from monitor.model.quantities import QUANTITIES

_NAMES_SHOWN = 20


class Outcome(NamedTuple):
    """What became of one unit that the history is about."""

    config: UnitConfig
    past: UnitState
    """The history alone has led to this."""
    state: UnitState
    """This is what is stored now."""
    is_new: bool
    is_from_a_table: bool
    """Unlike recorded messages, a table may name its axes and sensors otherwise than live values do."""
    restarts_grease_clock: bool
    is_due_for_grease: bool


def own_sensors(config: UnitConfig) -> list[str]:
    return [each.name for each in config.sensors if not each.shared]


def summary(plant: Plant, outcomes: Sequence[Outcome], ended: Iterable[AlertChange]) -> Iterator[str]:
    """Gives the lines, each with the units to which it applies."""
    by_id = any(not source.sensors for source in plant.settings.sources)
    bearings = [each for each in outcomes if not each.config.is_ambient_sensor]
    mentioned = {each.config.id for each in outcomes}
    yield f"\nStored in {plant.settings.data_dir}, for the service to go on from. Nobody was notified."
    yield from _grouped(
        (f"Had {each.rule} open at the end; live readings raise it again if it still holds", each.unit)
        for each in ended
    )
    yield from _grouped((words, each.config.id) for each in bearings for words in _remarks(each))
    yield from _grouped((words, each.config.id) for each in bearings for words in _doubts(each, by_id))
    yield from _grouped((_normals_in_words(each.state), each.config.id) for each in bearings)
    yield from _grouped(
        ("Not in the files, and left as they were", each.id)
        for each in plant.unit_configs
        if each.id not in mentioned and not each.is_ambient_sensor
    )
    yield "A normal holds for live values with the axis and sensor name shown, or with none if none is shown."


def _grouped(pairs: Iterable[tuple[str, str]]) -> Iterator[str]:
    units = defaultdict(list)
    for words, unit in pairs:
        units[words].append(unit)
    return (f"{words}: {first_few(ids, _NAMES_SHOWN)}" for words, ids in units.items())


def _remarks(outcome: Outcome) -> Iterator[str]:
    if not outcome.is_new:
        yield "Had readings before, so keeps what it has, and gains only missing normals and later work"
    if outcome.restarts_grease_clock:
        yield "No greasing is on record, so its grease clock starts with the first live reading"
    if outcome.is_due_for_grease:
        yield "Due for grease by the last greasing on record; if there was a later one, set last_greased"


def _doubts(outcome: Outcome, may_be_named_by_id: bool) -> Iterator[str]:
    """Names the normals that live values are unlikely to meet, as far as that can be known."""
    config, live = outcome.config, outcome.state.latest
    names = own_sensors(config) or [config.id if may_be_named_by_id else ""]
    unmet = []
    for quantity, channel in (key for key, is_ready in normals(outcome.past).items() if is_ready):
        heard = [each for each, latest in live.items() if quantity in latest.values]
        is_misnamed = outcome.is_from_a_table and channel.partition("@")[2] not in names
        if channel not in heard and (heard or is_misnamed):
            likely = map(_channel_in_words, heard) if heard else (name and f"sensor {name}" for name in names)
            unmet.append((quantity, channel, " or ".join(each or "no name" for each in likely)))
    for expected in dict.fromkeys(each for *_, each in unmet):
        listed = _listed((quantity, channel) for quantity, channel, each in unmet if each == expected)
        yield (
            f"WARNING: the normal for {listed} may protect nothing, as live values are likely to come with "
            f"{expected}. Put that into the files' columns axis and sensor, and learn again"
        )
    if config.ambient_sensor_declared and lacks_the_ambient(outcome.state):
        yield "WARNING: the files lack the ambient, so the temperature is learned anew once that is measured"


def _normals_in_words(state: UnitState) -> str:
    found = normals(state)
    ready, missing = (_listed(key for key in found if found[key] == wanted) for wanted in (True, False))
    words = f"Has a normal for {ready}" if ready else "Has no normal"
    return f"{words}. Too little running for {missing}" if missing else words


def _listed(normals: Iterable[tuple[str, str]]) -> str:
    """Takes pairs of a quantity and a channel."""
    labels = defaultdict(list)
    for quantity, channel in normals:
        labels[_channel_in_words(channel)].append(QUANTITIES[quantity].label.lower())
    return "; ".join(", ".join(each) + (words and f" ({words})") for words, each in labels.items())


def _channel_in_words(channel: str) -> str:
    """
    >>> [_channel_in_words(each) for each in ("telemetry/", "waveform/x@A7")]
    ['', 'waveforms, axis x, sensor A7']
    """
    origin, _, rest = channel.partition("/")
    axis, _, sensor = rest.partition("@")
    parts = ("waveforms" * (origin == "waveform"), axis and f"axis {axis}", sensor and f"sensor {sensor}")
    return ", ".join(filter(None, parts))
