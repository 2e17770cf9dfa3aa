"""Works out what a set-up change does to the units, and refuses one that would switch a limit off."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from monitor.config.bearings import SiteCatalogue
from monitor.config.load import Plant
from monitor.config.setup_changes import PART_NUMBER, ListUpload, NewUnit, NewValue, SetupChange, TakeBack
from monitor.config.setup_limits import (
    LIMITS,
    RISE_K,
    excess_words,
    limits_in_force,
    makers_limits,
    value_words,
)
from monitor.config.unit_settings import UnitSettings
from monitor.engine.unit_config import UnitConfig
from monitor.model.errors import InputError

# A limit further above the maker's figure than this is as good as none.
_MOST_TIMES_THE_MAKERS = 3
_PROTECTING = {"overheating", "high_vibration", "overspeed"}
_HARMLESS_ALERT_KEYS = {*LIMITS, "alerts.high_vibration.machine_class", "alerts.learning.since"}


class Difference(NamedTuple):
    """One value of a unit, before and after."""

    label: str
    old: str
    new: str
    is_limit: bool


@dataclass
class Preview:
    """Holds all that a change would do. Two are equal only if they start from the same changes too."""

    earlier_changes: int
    added: dict[str, str] = field(default_factory=dict)
    """Has each new unit's part number."""
    changed: dict[str, list[Difference]] = field(default_factory=dict)
    removed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    undecoded: list[str] = field(default_factory=list)


class _Unit(NamedTuple):
    """A unit as it was written, and as it was worked out."""

    settings: UnitSettings
    config: UnitConfig


def preview_of(change: SetupChange, old: Plant, new: Plant) -> Preview:
    """`change` is the last of the new plant's. Raises InputError if it must not be made."""
    *earlier, outcome = new.setup
    if outcome.state == "skipped":
        raise InputError(outcome.remarks[0])
    before, after = _units(old), _units(new)
    if isinstance(change, NewUnit) or (isinstance(change, NewValue) and change.key == PART_NUMBER):
        _check_decoded(after[change.unit], new)
    preview, catalogue = Preview(len(earlier)), SiteCatalogue(new.settings.bearing_table)
    for name, unit in after.items():
        was = before.pop(name, None) or before.pop(unit.config.formerly, None)
        if was is None:
            preview.added[name] = unit.config.bearing.designation
        elif was == unit:
            continue
        elif differences := list(_differences(was, unit)):
            preview.changed[name] = differences
        # What the site's own files bring in is not the page's to refuse.
        is_ours = isinstance(change, ListUpload) or (not isinstance(change, TakeBack) and name == change.unit)
        if is_ours:
            preview.warnings += (*_raised_limits(was, unit, catalogue), *_warmer_ambient(was, unit))
        if was:
            preview.warnings += _lost_limits(was, unit)
    preview.removed = list(before)
    preview.warnings += outcome.remarks if isinstance(change, ListUpload) else []
    known = {(each.change.time_ns, each.state, *each.remarks) for each in old.setup}
    news = (each for each in earlier if (each.change.time_ns, each.state, *each.remarks) not in known)
    preview.warnings += [warning for each in news for warning in each.warnings]
    preview.undecoded = list(new.undecoded) if isinstance(change, ListUpload) else []
    return preview


def _units(plant: Plant) -> dict[str, _Unit]:
    """An area's plant has the settings of all units, and the configurations of its own."""
    configs = {each.id: each for each in plant.unit_configs}
    return {each.id: _Unit(each, configs[each.id]) for each in plant.settings.units if each.id in configs}


def _check_decoded(unit: _Unit, plant: Plant) -> None:
    """A slip in a part number would take the bearing's limits away."""
    bare = unit.settings.model_copy(update={"bearing": unit.config.bearing.designation})
    if why := SiteCatalogue(plant.settings.bearing_table).bearing_of(bare, ()).why_unknown:
        raise InputError(f"{why} Correct it, or write unknown to watch the bearing under general limits.")


def _keys(unit: UnitSettings) -> dict[str, Any]:
    """Returns what is written of a unit, by the keys' names as columns of an asset list."""
    keys = unit.model_dump(exclude_defaults=True)
    bearing = keys["bearing"] if isinstance(keys["bearing"], dict) else {"designation": keys["bearing"]}
    keys |= {key: value for key, value in bearing.items() if key not in {"designation", "sources"}}
    keys |= {f"{title} (only shown)": text for title, text in keys.pop("attributes", {}).items()}
    for rule, values in keys.pop("alerts", {}).items():
        keys |= {f"alerts.{rule}.{key}": value for key, value in (values or {}).items()}
    return keys | {PART_NUMBER: bearing.get("designation")}


def _shown(unit: _Unit) -> dict[str, str]:
    """The limits are those in force, as they also follow from the part number and the speed."""
    keys = {key: value for key, value in _keys(unit.settings).items() if key not in LIMITS}
    keys |= {key: limit and limit.value for key, limit in limits_in_force(unit.config).items()}
    keys["devices"] = ", ".join(each.name for each in unit.config.sensors) or None
    return {key: value_words(key, value) for key, value in keys.items()}


def _differences(was: _Unit, unit: _Unit) -> Iterator[Difference]:
    old, new = _shown(was), _shown(unit)
    for key in old | new:
        if (values := (old.get(key, "none"), new.get(key, "none")))[0] != values[1]:
            yield Difference(LIMITS[key].label if key in LIMITS else key, *values, key in LIMITS)


def _raised_limits(was: _Unit | None, unit: _Unit, catalogue: SiteCatalogue) -> Iterator[str]:
    name, keys = unit.config.id, _keys(unit.settings)
    _check_alert_keys(name, _keys(was.settings) if was else {}, keys)
    if not (stated := [key for key in LIMITS if key in keys]):
        return
    old, makers = limits_in_force(was.config) if was else {}, makers_limits(*unit, catalogue)
    for key, limit in limits_in_force(unit.config).items():
        if key not in stated or limit is None or limit.value == getattr(old.get(key), "value", None):
            continue
        words = f"{name}: the {LIMITS[key].label.lower()} would be {value_words(key, limit.value)}."
        figure = makers.get(key)
        most = min(LIMITS[key].most, _MOST_TIMES_THE_MAKERS * figure.value) if figure else LIMITS[key].most
        if limit.value > most:
            raise InputError(f"{words} That is as good as none. The page allows {value_words(key, most)}.")
        if figure and limit.value > figure.value:
            yield f"{words} {excess_words(key, figure)} The bearing may come to harm before anyone is told."


def _warmer_ambient(was: _Unit | None, unit: _Unit) -> Iterator[str]:
    """A fixed ambient that is too high raises the limit on the rise by as much."""
    old_c, new_c = was.settings.ambient_c if was else None, unit.settings.ambient_c
    if new_c is None or (old_c is not None and new_c <= old_c):
        return
    if rise := limits_in_force(unit.config).get(RISE_K):
        yield (
            f"{unit.config.id}: with an ambient of {new_c:g} °C, the rise over ambient would alert only "
            f"above {new_c + rise.value:g} °C."
        )


def _check_alert_keys(name: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    """A column such as `enabled` or `on_delay_s` could silence a rule."""
    for key, value in new.items():
        is_risky = key.startswith("alerts.") and key not in _HARMLESS_ALERT_KEYS and value is not True
        if is_risky and value_words(key, value).lower() != value_words(key, old.get(key)).lower():
            raise InputError(f"{name}: {key} could switch a limit off, so only your own files may set it.")


def _lost_limits(was: _Unit, unit: _Unit) -> Iterator[str]:
    """Also names a limit that rises without being stated, as it does when a column is missing."""
    new, stated = limits_in_force(unit.config), _keys(unit.settings)
    for key, limit in limits_in_force(was.config).items():
        if limit is None:
            continue
        words = f"{unit.config.id}: the {LIMITS[key].label.lower()} of {value_words(key, limit.value)}"
        if (now := new.get(key)) is None:
            yield f"{words} would no longer apply."
        elif now.value > limit.value and key not in stated and LIMITS[key].rule in _PROTECTING:
            yield f"{words} would rise to {value_words(key, now.value)}."
