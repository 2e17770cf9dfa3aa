"""The alerts, and the health of the service that raises them."""

from grafana_foundation_sdk.builders import common, stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode

from dashboards.generator import tables
from dashboards.generator.charts import count_tile, monitor_tile, trend
from dashboards.generator.frame import board
from dashboards.generator.influxql import IN_AREA, open_alerts, over_time
from dashboards.generator.looks import COLOURS, in_words
from dashboards.generator.tables import Column


def alerts() -> Dashboard:
    faults = {"Unhealthy": '1 - min("healthy")', "Without a broker": '1 - min("broker_connected")'}
    waiting = {
        "Points for InfluxDB": 'max("backlog_points")',
        "Waveforms": 'max("waveforms_waiting")',
        "Notifications": 'max("notifications_waiting")',
    }
    unused = {"Flaws in messages": _per_minute("bad_input"), "Losses": _per_minute("lost")}
    panels = [
        monitor_tile(),
        *map(_open, ("critical", "warning", "notice")),
        tables.open_alerts_table(IN_AREA).height(12),
        _raised().span(24).height(6),
        _changes(),
        tables.monitors_table().height(5),
        _of_the_service("Messages", "per minute", {"Received": _per_minute("messages_received")}),
        _of_the_service("Waiting", "items", waiting),
        _of_the_service("Faults", "1 = fault", faults).max(1).decimals(0),
        _of_the_service("Bad or lost input", "per minute", unused),
    ]
    return board("alerts", "Alerts and service health", "2d", panels)


def _open(severity: str) -> stat.Panel:
    where = f""""severity" = '{severity}' AND {IN_AREA}"""
    query = open_alerts('count("change")', ("severity", "area"), where)
    return count_tile(in_words(severity), query, COLOURS[severity]).description("Open alerts of any age.")


def _raised() -> timeseries.Panel:
    where = f""""change" = 'raised' AND {IN_AREA}"""
    query = over_time("bearing_alert", {"Raised": 'count("change")'}, where, ["rule"])
    return (
        trend("Alerts raised", "short", "alerts per bar", {"$tag_rule": query})
        .interval("1h")
        .decimals(0)
        .draw_style(GraphDrawStyle.BARS)
        .fill_opacity(80)
        .stacking(common.StackingConfig().mode(StackingMode.NORMAL))
    )


def _changes() -> table.Panel:
    details = [
        tables.UNIT,
        tables.RULE,
        Column("change", "Change"),
        tables.SEVERITY,
        tables.MESSAGE,
        tables.BY,
        tables.NOTE,
        tables.VERDICT,
    ]
    return tables.log_table("Changes", "bearing_alert", details, IN_AREA)


def _per_minute(counter: str) -> str:
    """A counter starts again at 0 with the process."""
    return f'non_negative_derivative(max("{counter}"), 1m)'


def _of_the_service(title: str, axis_label: str, columns: dict[str, str]) -> timeseries.Panel:
    query = over_time("bearing_monitor", columns, "", ["instance"])
    return trend(title, "short", axis_label, {"$col ($tag_instance)": query}).min(0)
