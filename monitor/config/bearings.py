"""Resolves a unit's `bearing`, which is a part number, the site's own values, or both."""

from dataclasses import replace
from pathlib import Path

from monitor import catalog
from monitor.catalog.bearing import SITE_SETTING, Bearing, Fitting
from monitor.catalog.part_number import read_part_number
from monitor.catalog.suggestions import why_unknown
from monitor.config.bearing_table import read_bearing_table
from monitor.config.bearing_values import with_values
from monitor.config.fields import one_short_line
from monitor.config.unit_settings import BearingValues, UnitSettings
from monitor.config.validation import invalid, validated
from monitor.config.yaml_file import Place
from monitor.model.errors import InputError, quote

UNKNOWN = "unknown"
"""A site writes this for a part number that nobody knows."""


def fitting_of(unit: UnitSettings) -> Fitting:
    return Fitting(unit.lubrication or "", unit.grease, unit.arrangement or "", unit.preload or "")


class SiteCatalogue:
    """Looks bearings up in the catalogues, overlaid by the site's table. Like units share one Bearing."""

    def __init__(self, table: Path | None = None) -> None:
        self._table = read_bearing_table(table) if table else {}
        self._resolved: dict[tuple[str, str, Fitting], Bearing] = {}

    def bearing_of(self, unit: UnitSettings, place: Place) -> Bearing:
        """A part number that cannot be decoded gives a bearing with general limits, which says why."""
        fitting = fitting_of(unit)
        key = (repr(unit.bearing), unit.maker, fitting)
        if key not in self._resolved:
            try:
                bearing = self._resolve(unit.bearing, unit.maker, fitting, (*place, "bearing"))
            except (InputError, ValueError) as error:
                raise invalid((*place, "bearing"), str(error)) from None
            self._resolved[key] = catalog.with_general_limit(bearing)
        return self._resolved[key]

    def look_up(self, part: str, maker: str, fitting: Fitting) -> Bearing:
        """Raises InputError for a part number that cannot be decoded."""
        if bearing := self._find(part, maker, fitting):
            return catalog.with_general_limit(bearing)
        raise InputError(
            f"{self._why_unknown(part, maker)} "
            "Any other bearing is declared by its values, as in bearing: {temperature_max_c: 95}."
        )

    def _resolve(self, given: object, maker: str, fitting: Fitting, place: Place) -> Bearing:
        if isinstance(given, str | int) and not isinstance(given, bool):
            name = one_short_line(str(given))
            if bearing := self._as_spelt(name, maker, fitting):
                return bearing
            why = "" if name.casefold() == UNKNOWN else self._why_unknown(name, maker)
            return catalog.as_fitted(Bearing(name, why_unknown=why), fitting)
        values = validated(BearingValues, given, place)
        name = values.designation
        is_named = name and name.casefold() != UNKNOWN
        notes = (f"{name} is in no catalogue; only the values given apply.",) if is_named else ()
        base = self._as_spelt(name, maker, fitting) or catalog.as_fitted(Bearing(name, notes=notes), fitting)
        return with_values(base, values, SITE_SETTING)

    def _as_spelt(self, name: str, maker: str, fitting: Fitting) -> Bearing | None:
        listed = self._find(name, maker, fitting) if name else None
        return listed and replace(listed, designation=name, listed_as=listed.designation)

    def _why_unknown(self, part: str, maker: str) -> str:
        if not part.strip():
            return "The part number is missing."
        site_names = (row.values.designation for row in self._table.values())
        return f"{quote(part)} {why_unknown(part, maker, site_names)}"

    def _find(self, part: str, maker: str, fitting: Fitting) -> Bearing | None:
        listed = catalog.find(part, maker, fitting)
        maker, number = read_part_number(part, maker).key
        row = self._table.get((maker, number)) or self._table.get(("", number))
        if row is None:
            return listed
        base = listed or catalog.as_fitted(Bearing(row.values.designation, source=row.source), fitting)
        try:
            return with_values(base, row.values, row.source)
        except ValueError as error:
            raise InputError(f"{row.place}: {error}") from None
