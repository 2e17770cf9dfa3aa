"""The whole plant, worst first."""

from grafana_foundation_sdk.builders import stat, table
from grafana_foundation_sdk.builders.dashboard import Dashboard

from dashboards.generator import tables
from dashboards.generator.charts import count_tile, monitor_tile, state_timeline
from dashboards.generator.frame import board
from dashboards.generator.influxql import IN_AREA, NOW, newest, present_status
from dashboards.generator.looks import COLOURS, in_words
from dashboards.generator.tables import Column
from monitor.engine.unit_monitor import STATE_CODES


def plant() -> Dashboard:
    worst_first = sorted(STATE_CODES, key=STATE_CODES.__getitem__, reverse=True)
    panels = [
        monitor_tile(),
        *map(_units_in, worst_first),
        _machines().span(15).height(10),
        _without_a_machine().span(9).height(10),
        _units().height(13),
        state_timeline("Worst state in each area", IN_AREA, "area").height(7),
        _highest("Hottest", Column("temperature_c", "Temperature (°C)")),
        _highest("Most vibration", Column("velocity_rms_mm_s", "Velocity (mm/s)")).decimals(1),
        tables.monitors_table().height(5),
    ]
    return board("plant", "Plant overview", "24h", panels)


def _units_in(state: str) -> stat.Panel:
    query = f'SELECT count("state_code") FROM ({present_status()}) WHERE "state_code" = {STATE_CODES[state]}'
    return count_tile(in_words(state), query, COLOURS[state]).span(3).description("Units in this state now.")


def _machines() -> table.Panel:
    where = f""""machine" != '' AND {IN_AREA} AND {NOW}"""
    units = newest("bearing_status", "state_code", ["state", "area"], where, '"machine", "unit"')
    select = 'max("state_code") AS "state_code", "state", "unit" AS "worst_unit", "area"'
    query = f'SELECT {select} FROM ({units}) GROUP BY "machine"'
    columns = [tables.STATE, tables.MACHINE, Column("worst_unit", "Worst bearing"), tables.AREA]
    return tables.table("Machines now", query, columns, highest_first="state_code")


def _without_a_machine() -> table.Panel:
    query = present_status("state", where=f""""machine" = '' AND {IN_AREA}""")
    panel = tables.table(
        "Units without a machine", query, [tables.STATE, tables.UNIT], highest_first="state_code"
    )
    return panel.description("Each is a machine by itself, or an ambient sensor.")


def _units() -> table.Panel:
    details = [
        tables.AREA,
        tables.MACHINE,
        tables.BEARING,
        Column("open_alerts", "Open alerts"),
        tables.GREASE_USED,
        tables.RATING_LIFE,
    ]
    query = present_status("state", *tables.names(details))
    columns = [tables.STATE, tables.UNIT, *details]
    return tables.table("Units now", query, columns, highest_first="state_code").description(
        "Those with a status in the last 10 minutes. No data means that no monitor is writing."
    )


def _highest(title: str, column: Column) -> table.Panel:
    name = column.name
    query = (
        f'SELECT max("{name}") AS "{name}" FROM "bearing_reading" '
        f'WHERE {IN_AREA} AND $timeFilter GROUP BY "unit"'
    )
    columns = [tables.UNIT, column, tables.TIME]
    panel = tables.table(title, query, columns, highest_first=name)
    return panel.span(12).description("Each unit's highest reading in the time range.")
