"""Resolves a unit's `bearing`, which is a part number, the site's own values, or both."""

from pathlib import Path

from monitor import catalog
from monitor.catalog.bearing import SITE_SETTING, Bearing, Fitting
from monitor.catalog.families import split_maker
from monitor.catalog.suggestions import refusal
from monitor.config.bearing_table import read_bearing_table
from monitor.config.bearing_values import with_values
from monitor.config.unit_settings import BearingValues, UnitSettings
from monitor.config.validation import invalid, validated
from monitor.config.yaml_file import Place
from monitor.model.errors import InputError, quote

# Finding the nearest names is slow, and only the first errors are shown.
_MAX_SUGGESTED = 20


def fitting_of(unit: UnitSettings) -> Fitting:
    return Fitting(unit.lubrication or "", unit.grease, unit.arrangement or "", unit.preload or "")


class SiteCatalogue:
    """Looks bearings up in the catalogues, overlaid by the site's table. Like units share one Bearing."""

    def __init__(self, table: Path | None = None) -> None:
        self._table = read_bearing_table(table) if table else {}
        self._resolved: dict[tuple[str, str, Fitting], Bearing] = {}
        self._refusals: dict[tuple[str, str], str] = {}

    def bearing_of(self, unit: UnitSettings, place: Place) -> Bearing:
        fitting = fitting_of(unit)
        key = (repr(unit.bearing), unit.maker, fitting)
        if key not in self._resolved:
            self._resolved[key] = self._resolve(unit.bearing, unit.maker, fitting, (*place, "bearing"))
        return self._resolved[key]

    def look_up(self, part: str, maker: str, fitting: Fitting) -> Bearing:
        if bearing := self._find(part, maker, fitting):
            return catalog.with_general_limit(bearing)
        if (part, maker) not in self._refusals and len(self._refusals) < _MAX_SUGGESTED:
            names = [row.values.designation for row in self._table.values()]
            self._refusals[part, maker] = str(refusal(part, maker, names))
        raise InputError(self._refusals.get((part, maker), f"{quote(part)} is in no catalogue."))

    def _resolve(self, given: object, maker: str, fitting: Fitting, place: Place) -> Bearing:
        if isinstance(given, str | int) and not isinstance(given, bool):
            try:
                return self.look_up(str(given), maker, fitting)
            except InputError as error:
                raise invalid(place, str(error)) from None
        values = validated(BearingValues, given, place)
        name = values.designation
        base = self._find(name, maker, fitting) if name else None
        notes = (f"{name} is in no catalogue; only the values given apply.",) if name else ()
        try:
            bearing = with_values(
                base or catalog.as_fitted(Bearing(name, notes=notes), fitting), values, SITE_SETTING
            )
        except ValueError as error:
            raise invalid(place, str(error)) from None
        return catalog.with_general_limit(bearing)

    def _find(self, part: str, maker: str, fitting: Fitting) -> Bearing | None:
        listed = catalog.find(part, maker, fitting)
        maker, number = split_maker(part, maker)
        row = self._table.get((maker, number)) or self._table.get(("", number))
        if row is None:
            return listed
        base = listed or catalog.as_fitted(Bearing(row.values.designation, source=row.source), fitting)
        try:
            return with_values(base, row.values, row.source)
        except ValueError as error:
            raise InputError(f"{row.place}: {error}") from None
