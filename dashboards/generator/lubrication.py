"""What to grease next, and with how much."""

from grafana_foundation_sdk.builders import table
from grafana_foundation_sdk.builders.dashboard import Dashboard

from dashboards.generator import tables
from dashboards.generator.charts import count_tile, monitor_tile
from dashboards.generator.frame import board
from dashboards.generator.influxql import IN_AREA, IS_WORK, NOW, newest, present_status
from dashboards.generator.tables import Column
from monitor.engine.unit_monitor import STATE_CODES

_USED, _DAYS = tables.GREASE_USED.name, tables.GREASE_DUE.name
_IN_SERVICE = f'"state_code" != {STATE_CODES["out_of_service"]}'
_DUE = f'"{_USED}" >= 100'


def lubrication() -> Dashboard:
    grease = _in_service('sum("regrease_g")', f'({_DUE} OR "{_DAYS}" <= 7)')
    panels = [
        monitor_tile(),
        count_tile("Due now", _in_service(f'count("{_USED}")', _DUE), "orange"),
        count_tile(
            "Due in the next 7 days",
            _in_service(f'count("{_USED}")', f'"{_USED}" < 100 AND "{_DAYS}" <= 7'),
            "blue",
        ),
        count_tile("Grease needed within 7 days", grease, "text").unit("massg").decimals(1),
        _plan().height(13),
        _sealed().span(10),
        tables.events_table("Work done", f"{IN_AREA} AND {IS_WORK}").span(14),
    ]
    return board("lubrication", "Lubrication plan", "90d", panels)


def _in_service(select: str, where: str) -> str:
    status = present_status(_USED, _DAYS, "regrease_g")
    return f"SELECT {select} FROM ({status}) WHERE {_IN_SERVICE} AND {where}"


def _those_with(share: Column, details: list[Column]) -> str:
    others = ["state", *tables.names(details)]
    return newest("bearing_status", share.name, others, f"{IN_AREA} AND {NOW}")


def _plan() -> table.Panel:
    details = [
        tables.GREASE_DUE,
        Column("regrease_g", "Grease to add (g)"),
        tables.AREA,
        tables.MACHINE,
        tables.BEARING,
        Column("running_hours_since_greasing", "Run since (h)"),
        Column("grease_clock_start", "Counted from"),
        Column("grease_clock_origin", "Date taken from"),
    ]
    query = _those_with(tables.GREASE_USED, details)
    columns = [tables.UNIT, tables.GREASE_USED, *details, tables.STATE]
    return tables.table("Greasing plan", query, columns, highest_first=_USED).decimals(1)


def _sealed() -> table.Panel:
    query = _those_with(tables.GREASE_LIFE, [tables.BEARING])
    columns = [tables.UNIT, tables.GREASE_LIFE, tables.BEARING, tables.STATE]
    return tables.table("Sealed for life", query, columns, highest_first=tables.GREASE_LIFE.name)
