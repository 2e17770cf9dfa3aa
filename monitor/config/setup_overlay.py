"""Lays the set-up page's changes over the plant file's data, before that is validated.

The latest uploaded list stands in for the site's own units, and the other changes go on top in their order,
so that a limit outlasts the next upload. The site may edit its files at any time, so a change that no longer
fits is skipped, and never stops the plant.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from msgspec import UNSET

from monitor.catalog.bearing import SITE_SETTING
from monitor.config.asset_columns import unit_fields
from monitor.config.bearings import SiteCatalogue
from monitor.config.fields import listed
from monitor.config.settings import PlantSettings
from monitor.config.setup_changes import (
    PART_NUMBER,
    Assignment,
    ListUpload,
    NewUnit,
    NewValue,
    Outcome,
    SetupChange,
    TakeBack,
    UnitChange,
)
from monitor.config.setup_limits import excess_words, limits_in_force, makers_limits
from monitor.config.source_settings import NATIVE
from monitor.config.validation import ConfigError
from monitor.config.yaml_file import Place
from monitor.engine.unit_config import UnitConfig
from monitor.model.errors import InputError, quote
from monitor.tables.textfiles import composed

_OWN_LIST_EDITED = (
    "Your own list of units has been edited since, and that edit is not in force. "
    "Upload the edited list, or take the upload back."
)


class Overlay:
    """Applies the changes that are not taken back, and remembers what became of each."""

    def __init__(self, changes: Sequence[SetupChange]) -> None:
        self._changes = changes
        self._taken_back = {each.change_ns for each in changes if isinstance(each, TakeBack)}
        standing = [each for each in changes if each.time_ns not in self._taken_back]
        self.upload = next((each for each in reversed(standing) if isinstance(each, ListUpload)), None)
        # A bearing that is taken back and added again keeps its devices and its limits.
        of_units = (each for each in standing if isinstance(each, UnitChange))
        self._of_units = sorted(of_units, key=lambda each: not isinstance(each, NewUnit))
        self._skipped: dict[int, str] = {}
        self._remarks: defaultdict[int, list[str]] = defaultdict(list)
        self._own_list_edited = False
        self._unused_areas: list[str] = []
        self._written: dict[Place, UnitChange] = {}
        """Has the change that wrote each place last, in the order of writing."""

    def note_own_units(self, digest: str) -> None:
        if self.upload:
            if self.upload.own_digest is UNSET:
                self.upload.own_digest = digest
            self._own_list_edited = self.upload.own_digest != digest

    def laid_over(self, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """Leaves `data` as it is."""
        result = self._with_unit_changes(data)
        if not (self.upload and isinstance(areas := result.get("areas"), dict)):
            return result
        # Such an area is a mistake in the site's own files, but must not keep a list from being uploaded.
        used = {_name(unit, "area") for unit in result["units"]}
        self._unused_areas = [name for name in areas if composed(str(name).strip()) not in used]
        return {
            **result,
            "areas": {name: own for name, own in areas.items() if name not in self._unused_areas},
        }

    def _with_unit_changes(self, data: Mapping[str, Any]) -> Mapping[str, Any]:
        self._written.clear()
        self._remarks.clear()
        if not (self._of_units and isinstance(data.get("units"), list)):
            return data
        own = list(data["units"])
        result = {**data, "units": list(own), "sources": deepcopy(data.get("sources"))}
        indexes = {_name(unit, key): at for key in ("formerly", "id") for at, unit in enumerate(own)}
        indexes.pop("", None)
        for change in (each for each in self._of_units if each.time_ns not in self._skipped):
            index = indexes.get(change.unit)
            try:
                if isinstance(change, Assignment):
                    unit = change.unit if index is None else _name(own[index], "id")
                    place = _assign(result, change, unit, is_unit=index is not None)
                elif isinstance(change, NewUnit):
                    if index is not None:
                        raise InputError(f"The plant has a unit {quote(change.unit)} already.")
                    place, indexes[change.unit] = ("units", len(own)), len(own)
                    for units in (own, result["units"]):
                        units.append({"id": change.unit, **change.keys})
                elif index is None:
                    raise InputError(f"The plant has no unit {quote(change.unit)}.")
                else:
                    place = ("units", index, *unit_fields()[change.key].path)
                    result["units"][index] = _with_value(result["units"][index], change, data)
                    self._compare(change, own[index], data)
            except InputError as error:
                self._skipped[change.time_ns] = str(error)
            else:
                self._written.pop(place, None)
                self._written[place] = change
        return result

    def where(self, place: Place) -> str | None:
        """Names a place that the page has written."""
        change = self._writer_of(place)
        return f"set-up page: {change.unit}" if change else None

    def skip_causes(self, error: ConfigError) -> bool:
        """Skips the last change to each invalid setting. Returns False if the page has written none."""
        reasons = {
            change.time_ns: f"{each.place[-1]}: {each.text}"
            for each in reversed(error.errors)
            if (change := self._writer_of(each.place))
        }
        self._skipped |= reasons
        return bool(reasons)

    def outcomes(self, settings: PlantSettings, configs: Sequence[UnitConfig]) -> list[Outcome]:
        """Tells of each change, given the plant that came of them."""
        values = [(int(at[1]), each) for at, each in self._written.items() if isinstance(each, NewValue)]
        catalogue = SiteCatalogue(settings.bearing_table if values else None)
        for index, change in values:
            limit = limits_in_force(configs[index]).get(change.key)
            makers = makers_limits(settings.units[index], configs[index], catalogue).get(change.key)
            if limit and makers and limit.value > makers.value:
                self._remarks[change.time_ns].append(excess_words(change.key, makers))
        in_force = {each.time_ns for each in self._written.values()}
        return [Outcome(each, *self._fate(each, in_force)) for each in self._changes]

    def _fate(self, change: SetupChange, in_force: set[int]) -> tuple[str, list[str]]:
        if isinstance(change, TakeBack):
            return "", []
        if change.time_ns in self._taken_back:
            return "taken back", []
        if change.time_ns in self._skipped:
            return "skipped", [self._skipped[change.time_ns]]
        if change is self.upload:
            unused = [
                f"No bearing of this list is in the area {quote(name)}, so its settings are not used."
                for name in self._unused_areas
            ]
            return "in force", [_OWN_LIST_EDITED] * self._own_list_edited + unused
        return ("in force", self._remarks[change.time_ns]) if change.time_ns in in_force else ("replaced", [])

    def _compare(self, change: NewValue, entry: Mapping[str, Any], plant: Mapping[str, Any]) -> None:
        """Remarks on how a change stands to what the files say of its unit."""
        own = _value(entry, change.key) or _value(plant, change.key)
        if change.key == PART_NUMBER and own != change.value and isinstance(entry.get("bearing"), dict):
            self._remarks[change.time_ns].append("The file's values for the former bearing still apply.")
        if change.hidden is UNSET:
            change.hidden = own
        if _spelt(own) not in {_spelt(change.hidden), _spelt(change.value)}:
            self._remarks[change.time_ns].append(
                f"It hides the file's {change.key}, which has since changed from {_spelt(change.hidden)} to "
                f"{_spelt(own)}. Take it back to use the file's, or set it again to keep it."
            )

    def _writer_of(self, place: Place) -> UnitChange | None:
        """Returns the last change that wrote this place, a part of it, or the entry that it is in."""
        written = reversed(self._written.items())
        related = (each for at, each in written if at[: len(place)] == place[: len(at)])
        return next(related, None) if len(place) > 2 else None


def _name(entry: object, key: str) -> str:
    return composed(str(entry.get(key) or "").strip()) if isinstance(entry, dict) else ""


def _spelt(value: Any) -> str:
    """Gives one spelling to a number, which is text in a plant file and not in an asset list."""
    try:
        return " to ".join(f"{float(str(each)):.12g}" for each in listed(value))
    except (TypeError, ValueError):
        return "none" if value is None else str(value)


def _value(entry: Any, key: str) -> Any:
    for step in unit_fields()[key].path:
        if not isinstance(entry, Mapping):
            return entry if key == PART_NUMBER else None
        entry = entry.get(step)
    return entry


def _with_value(entry: dict[str, Any], change: NewValue, plant: Mapping[str, Any]) -> dict[str, Any]:
    entry = deepcopy(entry)
    if not isinstance(bearing := entry.get("bearing"), dict):
        bearing = entry["bearing"] = {"designation": bearing}
    if change.key != PART_NUMBER and unit_fields()[change.key].path[0] == "bearing":
        # The source that the file names for its own values is not that of the page's.
        sources = bearing.get("sources")
        sources = sources if isinstance(sources, dict) else dict.fromkeys(bearing, sources)
        bearing["sources"] = sources | {change.key: SITE_SETTING}
    defaults = {
        key: value
        for key, value in change.defaults.items()
        if _value(entry, key) is None and _value(plant, key) is None
    }
    for key, value in (defaults | {change.key: change.value}).items():
        *steps, last = unit_fields()[key].path
        section = entry
        for step in steps:
            section = _section(section, step)
        section[last] = value
    if list(bearing) == ["designation"]:
        entry["bearing"] = bearing["designation"]
    return entry


def _section(parent: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(section := parent.get(key) or {}, dict):
        raise InputError(f"The plant file's {key} is not a section.")
    parent[key] = section
    return section


def _assign(data: dict[str, Any], change: Assignment, unit: str, *, is_unit: bool) -> Place:
    if not (is_unit or unit in _ambient_sensors(data)):
        raise InputError(f"The plant has no unit {quote(unit)}.")
    sources: Any = list(listed(data["sources"] or []))
    if change.format == NATIVE and all(_name(each, "format") != NATIVE for each in sources):
        data["sources"] = sources = [*sources, {"format": NATIVE}]
    alike = [at for at, each in enumerate(sources) if _name(each, "format") == change.format]
    if not alike:
        raise InputError(f"The plant file has no source with the format {change.format}.")
    index = next((at for at in alike if listed(sources[at].get("topic") or []) == change.topics), alike[0])
    sensors = _section(source := sources[index], "sensors")
    if sensors.get(change.device):
        raise InputError(f"The device {quote(change.device)} has a unit already.")
    if not sensors:
        source["match_ids"] = True
    sensors[change.device] = unit
    return "sources", index, "sensors", change.device


def _ambient_sensors(data: Mapping[str, Any]) -> set[str]:
    """An area's name stands for its ambient sensor."""
    areas = data["areas"].values() if isinstance(data.get("areas"), dict) else ()
    declared = {_name(each, "ambient_sensor") for each in (data, *areas, *data["units"])}
    return declared | {_name(unit, "area") for unit in data["units"]}
