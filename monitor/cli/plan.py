import json
import sys
import time
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, aligned
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.model.times import SECOND_NS, format_time
from monitor.report.csv_text import csv_text

if TYPE_CHECKING:
    from monitor.config import Plant
    from monitor.engine.views import GreasingRound, GreasingTask

_COLUMNS = ("area", "machine", "unit", "designation", "grams", "grease", "due", "used_pct", "status")
_MAX_DAYS = 36_500
_MAX_NAMED = 10


def plan(
    config: PlantPath = DEFAULT_PLANT,
    days: Annotated[float, typer.Option(help="How far to look ahead.")] = 14,
    area: Annotated[str | None, typer.Option(help="Only this area.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """List the greasing round for the coming days, by area and with grams."""
    from monitor.storage.setup import plant_in_force

    if not 0 <= days <= _MAX_DAYS:
        raise InputError(f"--days: {days:g} is not between 0 and {_MAX_DAYS}. Give 0 for what is due now.")
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other. Give one.")
    plant, now_ns = plant_in_force(config), time.time_ns()
    tasks, undated, without_interval = _round(plant, area, now_ns, days)
    rows = [_row(task, now_ns, plant.zone) for task in tasks]
    if as_json:
        typer.echo(
            json.dumps(
                [row | {"due": format_time(task.due_ns)} for row, task in zip(rows, tasks, strict=True)]
            )
        )
    elif as_csv:
        _print_csv(rows)
    else:
        _print_table(rows, days)
    if without_interval:
        typer.echo(
            f"No greasing interval is known for {', '.join(without_interval)}. "
            "Grease them as their maker says; `check` says how to give the interval.",
            err=as_json or as_csv,
        )
    if undated:
        more = f" and {len(undated) - _MAX_NAMED} more" if len(undated) > _MAX_NAMED else ""
        typer.echo(
            f"No date is known for {', '.join(undated[:_MAX_NAMED])}{more}. "
            "`check` says what is missing, such as last_greased or rpm.",
            err=True,
        )


def _round(plant: "Plant", area: str | None, now_ns: int, days: float) -> "GreasingRound":
    from monitor.report.stored import stored_plant

    areas = {config.area for config in plant.unit_configs}
    if area is not None and area not in areas:
        hint = did_you_mean(area, areas) or " Leave it out to list all."
        raise InputError(f"--area: no unit is in the area {quote(area)}.{hint}")
    unit_configs = [config for config in plant.unit_configs if area in {None, config.area}]
    views = stored_plant(unit_configs, plant.settings.data_dir)
    return views.greasing_round(views.configs, now_ns, days)


def _row(task: "GreasingTask", now_ns: int, zone: ZoneInfo) -> dict[str, str | float | None]:
    day = datetime.fromtimestamp(task.due_ns // SECOND_NS, zone).date().isoformat()
    status = "overdue" if task.overdue else "due" if task.due_ns <= now_ns else "coming"
    cells = (
        task.config.area,
        task.config.machine,
        task.config.id,
        task.config.bearing.designation,
        task.config.bearing.regrease_g,
        task.grease,
        day,
        round(task.used_pct),
        status,
    )
    return dict(zip(_COLUMNS, cells, strict=True))


def _print_csv(rows: list[dict[str, str | float | None]]) -> None:
    content = csv_text([_COLUMNS, *(row.values() for row in rows)])
    typer.echo(content.encode() if hasattr(sys.stdout, "buffer") else content, nl=False)


def _print_table(rows: list[dict[str, str | float | None]], days: float) -> None:
    if not rows:
        typer.echo(f"Nothing is due for grease within {days:g} days.")
        return
    titles = ("due", "status", "unit", "machine", "bearing", "grams", "grease", "used")
    lines = [
        [
            *(str(row[key]) for key in ("due", "status", "unit", "machine", "designation")),
            "?" if row["grams"] is None else f"{row['grams']:g}",
            str(row["grease"]),
            f"{row['used_pct']} %",
        ]
        for row in rows
    ]
    header, *texts = aligned([titles, *lines])
    for name, group in groupby(zip(rows, texts, strict=True), key=lambda pair: pair[0]["area"]):
        members = list(group)
        grams = sum(float(row["grams"] or 0) for row, _ in members)
        count = f"{len(members)} unit{'s' if len(members) > 1 else ''}"
        typer.secho(f"{name or 'No area'}: {count}, {grams:,.1f} g", bold=True)
        for text in (header, *(text for _, text in members)):
            typer.echo(f"  {text}")
        typer.echo()
