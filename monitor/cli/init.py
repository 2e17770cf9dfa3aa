import os
import shlex
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
import yaml

from monitor.cli.common import DEFAULT_PLANT, PlantPath, aligned, bearings, checked_option
from monitor.model.errors import InputError
from monitor.tables import DateOrder, DecimalMark

if TYPE_CHECKING:
    from monitor.config.asset_proposal import Proposal

_STARTER_UNITS = "# The bearings can also"
_ASSET_LIST_REMARK = """\
# The bearings stay in your list, which is read at each start. Under `columns`, each of its titles has the key
# that the column holds. An `attribute` is only searched and shown, and `ignore` leaves a column out.
"""
_EXAMPLE_WIDTH = 40


def init(
    path: Annotated[Path | None, typer.Argument(help="The same as --config.", show_default=False)] = None,
    config: PlantPath = DEFAULT_PLANT,
    assets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your list of bearings, as CSV or xlsx.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="In a workbook with several tables.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The list's code page, such as cp1250.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="To read 03/04/2026.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark, to read 1,480.")] = None,
) -> None:
    """Write a plant file: a starter, or with --assets one that reads your own list."""
    path = path or config
    if path.is_dir():
        path /= DEFAULT_PLANT
    starter = files("monitor.config").joinpath("starter.yaml").read_text(encoding="utf-8")
    options = {"sheet": sheet, "encoding": encoding, "date_order": date_order, "decimal": decimal}
    settings = {key: value for key, value in options.items() if value}
    check = "bearing-monitor check" + ("" if path == DEFAULT_PLANT else f" -c {shlex.quote(str(path))}")
    if assets is None:
        if settings:
            raise InputError(
                f"--{next(iter(settings)).replace('_', '-')}: is about a list. Give --assets too."
            )
        _write(path, starter)
        typer.echo(f"Wrote {path}. List your bearings in it, then run: {check}")
        return
    from monitor.config.asset_proposal import open_export, propose
    from monitor.storage.setup import plant_in_force
    from monitor.tables.textfiles import checked_encoding

    encoding = encoding and checked_option("--encoding", encoding, checked_encoding)
    proposal = propose(open_export(assets, sheet, encoding, "--sheet", "--encoding cp1250"))
    _write(path, starter.partition(_STARTER_UNITS)[0] + _units_section(assets, path, proposal, settings))
    _print_proposal(assets, proposal)
    try:
        count = len(plant_in_force(path).settings.units)
    except InputError as error:
        raise InputError(f"Wrote {path}, but this must be settled before it can run:\n{error}") from None
    typer.echo(f"Wrote {path} for {bearings(count)}. If a column is taken wrongly, correct it there.")
    typer.echo(f"Next: {check}")


def _units_section(assets: Path, plant_file: Path, proposal: "Proposal", settings: dict[str, str]) -> str:
    # A list that lies beside the plant file moves with it.
    relative = Path(os.path.relpath(assets.resolve(), plant_file.parent.resolve()))
    units = assets.absolute() if relative.parts[0] == ".." and assets.is_absolute() else relative
    section = {"units": units.as_posix(), "asset_list": settings | proposal.settings}
    return _ASSET_LIST_REMARK + yaml.safe_dump(section, allow_unicode=True, sort_keys=False, width=1000)


def _print_proposal(assets: Path, proposal: "Proposal") -> None:
    from monitor.config.asset_cells import joined_id
    from monitor.config.fields import one_short_line

    rows = [
        (column.title, key, column.example.removesuffix("T00:00:00")) for column, key in proposal.keys.items()
    ]
    if parts := proposal.id_from:
        rows.insert(
            0, (" + ".join(each.title for each in parts), "id", joined_id(each.example for each in parts))
        )
    shown = [(title, key, one_short_line(example)[:_EXAMPLE_WIDTH]) for title, key, example in rows]
    typer.secho(f"The columns of {assets.name}", bold=True)
    for line in aligned([("title", "taken as", "example"), *shown]):
        typer.echo(f"  {line}")
    for warning in proposal.warnings:
        typer.echo(f"{typer.style('warning', fg='yellow')} {warning}")


def _write(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: is there already, and was left as it is. Name another file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Name another file.") from None
