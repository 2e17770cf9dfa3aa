import io
import json
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, headline
from monitor.errors import InputError, quote
from monitor.ingest.history import HistoryContext
from monitor.ingest.problems import Problems
from monitor.ingest.spreadsheet import DateOrder, DecimalMark
from monitor.plant import load_plant
from monitor.times import format_time


def replay(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV, or JSON Lines of MQTT messages.")
    ],
    config: PlantPath = DEFAULT_PLANT,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    encoding: Annotated[str | None, typer.Option(help="The code page of files that are not Unicode.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="How to read 03/04/2026.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark, to read 1,480.")] = None,
) -> None:
    """Run recorded history through the rules, and print one line per alert change."""
    plant = load_plant(config)
    _check_encoding(encoding)
    from monitor.replay import Replay

    problems, units = Problems(clock_s=None), plant.settings.units
    context = HistoryContext(
        unit_ids={profile.id for profile in plant.profiles},
        zone=plant.zone,
        problems=problems,
        only_unit=units[0].id if len(units) == 1 else None,
        encoding=encoding,
        date_order=date_order,
        decimal_mark=decimal,
    )
    history, changes = Replay(plant.profiles, context), 0
    for change in history.run(files):
        changes += 1
        line = f"{format_time(change.time_ns)} {headline(change)}: {change.text()}"
        typer.echo(json.dumps(change.record()) if as_json else line)

    for reason, count in problems.counts.items():
        typer.echo(f"{reason} ({count:,} in all), last at {problems.latest[reason]}", err=True)
    if problems.counts["late_or_repeated"] > history.inputs / 2:
        raise InputError(
            "Most readings came after newer ones and were not judged. Sort the rows oldest first."
        )
    if not history.inputs:
        raise InputError(
            f"{', '.join(map(str, files))}: nothing in it is about a unit of {config}. Check the ids."
        )
    typer.echo(f"Readings and events: {history.inputs:,}. Alert changes: {changes:,}.", err=True)


def _check_encoding(encoding: str | None) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding: {quote(encoding)} is unknown. Try cp1252 or cp932.") from None
