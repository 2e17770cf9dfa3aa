import json
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, checked_option, headline, progress_bar
from monitor.config import Plant
from monitor.config.source_settings import checked_zone
from monitor.model.alerts import AlertChange
from monitor.model.errors import BackfillError, InputError, did_you_mean, quote
from monitor.model.problems import BUG, Problems
from monitor.model.times import format_time
from monitor.storage.setup import plant_in_force
from monitor.tables import DateOrder, DecimalMark
from monitor.tables.dates import fixed_zone
from monitor.tables.textfiles import checked_encoding, composed

if TYPE_CHECKING:
    from monitor.replay.backfill import Backfill
    from monitor.replay.driver import Replay

_COLUMN_HELP = (
    "What a column or a series holds, as in 'Brg temp=temperature_c:F'. In full, "
    "TITLE=[ID/]NAME[.AXIS][:UNIT]; @C stands for the third column. May be repeated."
)


def replay(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV, xlsx, or JSON Lines of MQTT messages.")
    ],
    config: PlantPath = DEFAULT_PLANT,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    column: Annotated[list[str] | None, typer.Option(metavar="TITLE=NAME", help=_COLUMN_HELP)] = None,
    unit: Annotated[str | None, typer.Option(metavar="ID", help="For files with no column unit.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="The logger's, if not the plant's: UTC, +01:00, Asia/Tokyo."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of files that are not Unicode.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="How to read 03/04/2026.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark, to read 1,480.")] = None,
    sheet: Annotated[str | None, typer.Option(help="In a workbook with several tables.")] = None,
    backfill: Annotated[
        bool, typer.Option("--backfill", help="Write readings, alerts, events and statuses to InfluxDB.")
    ] = False,
    learn: Annotated[
        bool,
        typer.Option("--learn", help="Store what was learned and counted, for the service to go on from."),
    ] = False,
) -> None:
    """Run recorded history through the rules, and print one line per alert change."""
    plant = plant_in_force(config)
    from monitor.ingest.history.base import HistoryContext
    from monitor.ingest.history.options import parse_column_option
    from monitor.replay.driver import Replay, read_records
    from monitor.replay.learning import Learning
    from monitor.replay.learning_summary import summary
    from monitor.storage.draft import open_draft

    problems, units = Problems(clock_s=None), plant.settings.units
    unit_ids = {config.id for config in plant.unit_configs}
    context = HistoryContext(
        unit_ids=unit_ids,
        zone=_zone(timezone) if timezone else plant.zone,
        problems=problems,
        tell=_tell,
        default_unit=_unit(unit, unit_ids, config) if unit else units[0].id if len(units) == 1 else None,
        encoding=encoding and checked_option("--encoding", encoding, checked_encoding),
        date_order=date_order,
        decimal_mark=decimal,
        columns=[parse_column_option(each, unit_ids) for each in column or ()],
        sheet=sheet,
    )
    for warning in (*plant.undecoded, *plant.warnings):
        _tell(warning)
    with ExitStack() as draft:
        learning = (
            Learning(plant, draft.enter_context(open_draft(plant.settings.data_dir))) if learn else None
        )
        with _backfill(plant, wanted=backfill) as writer, progress_bar("Replaying") as show_progress:
            history = Replay(plant, context, writer, learning.recorder if learning else None)
            history.fitted_ns = learning.fitted_ns if learning else {}
            records = read_records(files, context, show_progress)
            changes = _print_changes(
                history.run(learning.prepared(records) if learning else records), as_json
            )
            ended = history.end_open_alerts() if learning else []
        _report(history, problems, files, config)
        _tell(f"Readings and events: {history.inputs:,}. Alert changes: {changes:,}.")
        if writer:
            _tell(
                f"Points written to InfluxDB: {writer.written:,}. "
                f"Alerts left open at the end of the history: {len(history.engine.open_alerts()):,}."
            )
        if problems.counts[BUG]:
            _tell("A rule has failed, so alerts may be missing." + " Nothing was stored." * learn)
            raise typer.Exit(1)
        lines = list(summary(plant, learning.finish(history.engine), ended)) if learning else []
    for line in lines:
        _tell(line)


@contextmanager
def _backfill(plant: Plant, *, wanted: bool) -> Iterator["Backfill | None"]:
    if not wanted:
        yield None
        return
    from monitor.replay.backfill import open_backfill

    try:
        with open_backfill(plant) as writer:
            yield writer
    except BackfillError as error:
        _tell(str(error))
        raise typer.Exit(1) from None


def _tell(text: str) -> None:
    # It is looked up each time, because under a progress bar sys.stderr is the one that writes above it.
    typer.echo(text, sys.stderr)


def _print_changes(changes: Iterable[AlertChange], as_json: bool) -> int:
    count = 0
    for change in changes:
        count += 1
        line = f"{format_time(change.time_ns)} {headline(change)}: {change.text()}"
        typer.echo(json.dumps(change.record()) if as_json else line, sys.stdout)
    return count


def _report(history: "Replay", problems: Problems, files: list[Path], config: Path) -> None:
    for reason, count in problems.counts.items():
        _tell(f"{reason} ({count:,} in all), last at {problems.latest[reason]}")
    # A recording of messages may rightly hold only late, retained or unusable ones.
    strays = sum(problems.counts[f"unknown_{what}"] for what in ("unit", "device", "topic"))
    if history.messages > strays:
        return
    if problems.counts["late_or_repeated"] > history.inputs / 2:
        raise InputError(
            "Most readings were no newer than those before them, and were not judged. Sort the rows oldest "
            "first, and check that the times have not lost their clock or their seconds."
        )
    if not history.inputs:
        why = f"nothing in it is about a unit of {config}. Check the ids"
        raise InputError(f"{', '.join(map(str, files))}: {why if strays else 'holds no value to judge'}.")


def _unit(text: str, unit_ids: Collection[str], config: Path) -> str:
    if (unit := composed(text.strip())) not in unit_ids:
        hint = did_you_mean(unit, unit_ids) or " Give one of its ids."
        raise InputError(f"--unit: {config} has no unit {quote(text)}.{hint}")
    return unit


def _zone(name: str) -> tzinfo:
    return fixed_zone(name) or ZoneInfo(checked_option("--timezone", name, checked_zone))
