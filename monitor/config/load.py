"""Loads a Plant from the plant file and the environment, or raises one error that lists all that is wrong."""

import gc
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from monitor.config.asset_columns import unit_fields
from monitor.config.asset_list import AssetList, AssetListLayout
from monitor.config.connections import Connection, resolve_connection
from monitor.config.settings import ENV_PREFIX, AssetListSettings, PlantSettings, PlantSettingsWithEnvironment
from monitor.config.setup_changes import Outcome, SetupChange
from monitor.config.setup_overlay import Overlay
from monitor.config.unit_configs import resolve_unit_configs
from monitor.config.validation import ConfigError, Locator, invalid, report, validated
from monitor.config.yaml_file import YamlFile
from monitor.engine.unit_config import UnitConfig
from monitor.model.errors import InputError, quote
from monitor.tables import clean
from monitor.tables.days import sole_day

StoredChanges = Callable[[Path], Sequence[SetupChange]]
"""Returns the set-up page's changes that are stored in a `data_dir`, the oldest first."""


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
    load_again: Callable[[StoredChanges], "Plant"]
    warnings: Sequence[str] = ()
    """Each tells of something that may have been meant otherwise than it was read."""
    undecoded: Sequence[str] = ()
    """Each gives the place of a part number that could not be decoded, and why."""
    asset_list: AssetListLayout | None = None
    own_list: Path | None = None
    """The plant file names this asset list, even if an uploaded one is in force."""
    setup: Sequence[Outcome] = ()
    """Tells of each change that was made on the set-up page, the oldest first."""


def _no_changes(_data_dir: Path) -> Sequence[SetupChange]:
    return ()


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
def load_plant(path: Path, stored: StoredChanges = _no_changes) -> Plant:
    """By default it knows only the files. Commands use `plant_in_force`, which adds the stored changes."""
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file. Name the plant file with -c, or write one with `init`."
        )
    if path.suffix.lower() in {".csv", ".xlsx"}:
        raise InputError(f"{path}: is not a plant file. Write one that says `units: {path.name}`.")
    file = YamlFile(path)
    if not isinstance(data := file.data, dict):
        raise InputError(f"{path}: holds no settings. It needs at least `units:`; `init` writes an example.")
    _respell_dates(data.get("units"))
    try:
        plant = _load(PlantSettingsWithEnvironment, Locator(str(path), data, file.lines), path.parent, stored)
    except SettingsError as error:
        raise InputError(
            f"environment: {error}. A whole section is given as JSON, one key as {ENV_PREFIX}SECTION__KEY."
        ) from None
    return replace(plant, warnings=[*file.warnings, *plant.warnings], load_again=partial(load_plant, path))


def plant_from_mapping(data: Mapping[str, Any], folder: Path, stored: StoredChanges = _no_changes) -> Plant:
    """Ignores the environment, so that a simulated plant cannot reach a site's real servers."""
    return _load(PlantSettings, Locator("plant", data, {}), folder, stored)


def _load(model: type[PlantSettings], locator: Locator, folder: Path, stored: StoredChanges) -> Plant:
    data, warnings, layout = locator.data, [], None
    overlay = Overlay(stored(_data_dir(model, data, folder)))
    try:
        own_list = _asset_list_path(units, folder) if isinstance(units := data.get("units"), str) else None
        if upload := overlay.upload:
            overlay.note_own_units(_digest(own_list, units))
            uploaded = upload.unpacked()
            data = {**data, "units": uploaded.units}
            layout = AssetListLayout(Path(upload.name), uploaded.titles)
            locator = locator._replace(where_in_asset_list=uploaded.where)
        elif own_list:
            assets = AssetList(own_list, _asset_list_settings(data))
            locator = locator._replace(where_in_asset_list=assets.where)
            assets.read()
            data, warnings, layout = {**data, "units": assets.units}, assets.warnings, assets.layout
        plant = _resolve_with(overlay, model, data, folder, locator._replace(where_on_page=overlay.where))
    except ConfigError as error:
        raise report(error, locator) from None
    outcomes = overlay.outcomes(plant.settings, plant.unit_configs)
    return replace(plant, warnings=warnings, asset_list=layout, own_list=own_list, setup=outcomes)


def _data_dir(model: type[PlantSettings], data: Mapping[str, Any], folder: Path) -> Path:
    """Finds `data_dir` ahead of the rest, since the set-up page's changes are stored there."""
    environment: dict[str, Any] = EnvSettingsSource(model)() if issubclass(model, BaseSettings) else {}
    given = environment.get("data_dir") or data.get("data_dir") or model.model_fields["data_dir"].default
    return folder / Path(str(given)).expanduser()


def _digest(own_list: Path | None, units: object) -> str:
    """Changes with any edit of the site's own units. While an upload is in force, their file may be gone."""
    try:
        own = own_list.read_bytes() if own_list else repr(units).encode()
    except OSError:
        own = b""
    return hashlib.sha256(own).hexdigest()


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


def _resolve_with(
    overlay: Overlay, model: type[PlantSettings], data: Mapping[str, Any], folder: Path, locator: Locator
) -> Plant:
    while True:
        try:
            return _resolve(model, overlay.laid_over(data), folder, locator)
        except ConfigError as error:
            if not overlay.skip_causes(error):
                raise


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
        partial(plant_from_mapping, locator.data, folder),
        undecoded=[
            f"{locator.where(('units', index, 'bearing'))}: {config.attention}"
            for index, config in enumerate(unit_configs)
            if config.attention
        ],
    )
