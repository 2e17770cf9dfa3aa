"""Loads a Plant from the plant file and the environment, or raises one error that lists all that is wrong."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic_settings import EnvSettingsSource, SettingsError

from monitor.config.asset_columns import unit_fields
from monitor.config.asset_list import AssetList, AssetListLayout
from monitor.config.connections import Connection, resolve_connection
from monitor.config.settings import ENV_PREFIX, AssetListSettings, PlantSettings, PlantSettingsWithEnvironment
from monitor.config.unit_configs import resolve_unit_configs
from monitor.config.validation import ConfigError, Locator, invalid, report, validated
from monitor.config.yaml_file import YamlFile
from monitor.engine.unit_config import UnitConfig
from monitor.model.errors import InputError, quote
from monitor.tables import clean
from monitor.tables.days import sole_day


@dataclass(frozen=True)
class Plant:
    """A validated plant file, with everything that follows from it worked out."""

    settings: PlantSettings
    unit_configs: list[UnitConfig]
    zone: ZoneInfo
    broker: Connection
    influxdb: Connection | None
    folder: Path
    """The paths in the plant file are relative to this folder."""
    warnings: Sequence[str] = ()
    """Each tells of something that may have been meant otherwise than it was read."""
    undecoded: Sequence[str] = ()
    """Each gives the place of a part number that could not be decoded, and why."""
    asset_list: AssetListLayout | None = None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Loading makes many objects and little garbage; searching them again and again would double its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def load_plant(path: Path) -> Plant:
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file. Name the plant file with -c, or write one with `init`."
        )
    if path.suffix.lower() in {".csv", ".xlsx"}:
        raise InputError(f"{path}: is not a plant file. Write one that says `units: {path.name}`.")
    file = YamlFile(path)
    if not isinstance(data := file.data, dict):
        raise InputError(f"{path}: holds no settings. It needs at least `units:`; `init` writes an example.")
    locator = Locator(str(path), data, file.lines)
    try:
        if not isinstance(data.get("units"), str):
            _respell_dates(data.get("units"))
            plant = _resolve(PlantSettingsWithEnvironment, data, path.parent, locator)
            return replace(plant, warnings=file.warnings)
        assets = AssetList(_asset_list_path(data["units"], path.parent), _asset_list_settings(data))
        locator = locator._replace(where_in_asset_list=assets.where)
        assets.read()
        plant = _resolve(PlantSettingsWithEnvironment, data | {"units": assets.units}, path.parent, locator)
        return replace(plant, warnings=[*file.warnings, *assets.warnings], asset_list=assets.layout)
    except ConfigError as error:
        raise report(error, locator) from None
    except SettingsError as error:
        raise InputError(
            f"environment: {error}. A whole section is given as JSON, one key as {ENV_PREFIX}SECTION__KEY."
        ) from None


def plant_from_mapping(data: Mapping[str, Any], folder: Path) -> Plant:
    """Ignores the environment, so that a simulated plant cannot reach a site's real servers."""
    locator = Locator("plant", data, {})
    try:
        return _resolve(PlantSettings, data, folder, locator)
    except ConfigError as error:
        raise report(error, locator) from None


def _asset_list_path(text: str, folder: Path) -> Path:
    if not text.strip() or not text.replace("\u3000", " ").isprintable():
        advice = "is not a path. Name the asset list, in single quotes if its path has backslashes."
        raise invalid(("units",), f"{quote(text)} {advice}")
    text = text.replace("\\", "/")
    return Path(text).expanduser() if text.startswith("~/") else folder / text


def _asset_list_settings(data: Mapping[str, Any]) -> AssetListSettings:
    """Validates `asset_list` ahead of the rest, since the units cannot be read without it."""
    section = data.get("asset_list") or {}
    if isinstance(section, dict):
        section = section | EnvSettingsSource(PlantSettingsWithEnvironment)().get("asset_list", {})
    return validated(AssetListSettings, section, ("asset_list",))


def _respell_dates(units: object) -> None:
    """Rewrites dates such as 2 Nov 2026 as ISO 8601. An ambiguous one is left for validation to refuse."""
    keys = [key for key, field in unit_fields().items() if field.kind == "date"]
    for unit in units if isinstance(units, list) else ():
        for key in keys if isinstance(unit, dict) else ():
            if isinstance(text := unit.get(key), str) and not text.isdecimal():
                unit[key] = str(sole_day(clean(text).upper()) or text)


def _resolve(model: type[PlantSettings], data: Mapping[str, Any], folder: Path, locator: Locator) -> Plant:
    # A leading underscore marks a holder of YAML anchors, and would reach pydantic-settings as an option.
    given = {key: value for key, value in data.items() if not key.startswith("_")}
    settings = validated(model, given, ()).with_paths_under(folder)
    unit_configs = resolve_unit_configs(settings)
    return Plant(
        settings,
        unit_configs,
        ZoneInfo(settings.timezone),
        resolve_connection(settings.mqtt, "mqtt"),
        resolve_connection(settings.influxdb, "influxdb") if settings.influxdb else None,
        folder,
        undecoded=[
            f"{locator.where(('units', index, 'bearing'))}: {config.attention}"
            for index, config in enumerate(unit_configs)
            if config.attention
        ],
    )
