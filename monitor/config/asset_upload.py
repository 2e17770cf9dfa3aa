"""Reads an asset list that was uploaded on the set-up page."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from monitor.config.asset_list import AssetList
from monitor.config.asset_proposal import open_export, propose
from monitor.config.settings import AssetListSettings
from monitor.config.setup_changes import UploadedList
from monitor.config.validation import ConfigError, Locator, report, validated
from monitor.model.errors import InputError

_MOST_UNITS = 50_000


def read_upload(
    name: str, content: bytes, plants: AssetListSettings, options: Mapping[str, str]
) -> tuple[UploadedList, list[str]]:
    """Returns the list and its warnings. `options` are keys of `asset_list`, which win over the plant's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(content)

        def named(text: str) -> str:
            return text.replace(str(path), name)

        try:
            assets = _as_the_plants(path, plants, options) or _as_proposed(path, plants, options)
        except InputError as error:
            raise InputError(named(str(error))) from None
    if len(assets.units) > _MOST_UNITS:
        raise InputError(f"{name}: has over {_MOST_UNITS:,} units. Name it in the plant file instead.")
    uploaded = UploadedList(assets.units, list(map(named, assets.rows())), assets.layout.titles)
    return uploaded, list(map(named, assets.warnings))


def _as_the_plants(path: Path, plants: AssetListSettings, options: Mapping[str, str]) -> AssetList | None:
    """Returns None unless the plant file names the columns, and the list has them all."""
    if not (plants.columns or plants.id_from):
        return None
    assets = AssetList(path, _settings({**plants.model_dump(), **options}))
    try:
        assets.read()
    except ConfigError as error:
        if error.errors[0].place[0] == "asset_list":
            return None
        raise _report(error, assets) from None
    except InputError:
        if assets.units:
            raise
        return None
    return assets


def _as_proposed(path: Path, plants: AssetListSettings, options: Mapping[str, str]) -> AssetList:
    given = {**plants.model_dump(include={"encoding", "date_order", "decimal"}), **options}
    encoding = _settings(given).encoding
    proposal = propose(open_export(path, given.get("sheet"), encoding, "the field Sheet", "cp1250"))
    assets = AssetList(path, _settings(given | proposal.settings))
    assets.warnings += proposal.warnings
    try:
        assets.read()
    except ConfigError as error:
        raise _report(error, assets) from None
    return assets


def _settings(keys: Mapping[str, object]) -> AssetListSettings:
    try:
        return validated(AssetListSettings, keys, ())
    except ConfigError as error:
        raise InputError(" ".join(f"{place[0]}: {text}" for place, text in error.errors)) from None


def _report(error: ConfigError, assets: AssetList) -> InputError:
    return report(error, Locator(str(assets.layout.path), {}, {}, assets.where))
