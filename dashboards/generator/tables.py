"""Tables, and the columns that several of them have."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from grafana_foundation_sdk.builders import table as sdk
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig

from dashboards.generator.frame import link_to
from dashboards.generator.influxql import Query, newest, open_alerts, quoted
from dashboards.generator.looks import HEALTH, STATES, override, steps

_FILLED = {"type": "color-background", "mode": "basic"}
_GAUGE = {"type": "gauge", "mode": "basic", "valueDisplayMode": "text"}


class Column(NamedTuple):
    name: str
    title: str
    cell: Mapping[str, str] | None = None


TIME = Column("Time", "Time")
UNIT = Column("unit", "Unit")
AREA = Column("area", "Area")
MACHINE = Column("machine", "Machine")
BEARING = Column("bearing", "Bearing")
RULE = Column("rule", "Rule")
STATE = Column("state", "State", _FILLED)
SEVERITY = Column("severity", "Severity", _FILLED)
MESSAGE = Column("message", "Message")
GREASE_USED = Column("relubrication_used_pct", "Greasing interval used (%)", _GAUGE)
GREASE_DUE = Column("relubrication_due_in_days", "Greasing due in (days)")
GREASE_LIFE = Column("grease_life_used_pct", "Grease life used (%)", _GAUGE)
RATING_LIFE = Column("rating_life_used_pct", "Rating life used (%)", _GAUGE)
BY = Column("by", "By")
NOTE = Column("note", "Note")
VERDICT = Column("verdict", "Verdict")


def names(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def table(title: str, query: str, columns: Sequence[Column], *, highest_first: str) -> sdk.Panel:
    order = {
        "excludeByName": {name: True for name in (TIME.name, highest_first) if name not in names(columns)},
        "indexByName": {column.name: index for index, column in enumerate(columns)},
        "renameByName": {column.name: column.title for column in columns},
    }
    sort = {"sort": [{"field": highest_first, "desc": True}]}
    panel = (
        sdk.Panel()
        .title(title)
        .span(24)
        .with_target(Query(query, refId="A", resultFormat="table"))
        .with_transformation(DataTransformerConfig(id_val="sortBy", options=sort))
        .with_transformation(DataTransformerConfig(id_val="organize", options=order))
        .mappings([STATES])
        .decimals(0)
        .min(0)
        .max(100)
        .thresholds(steps("green", (100, "orange")))
    )
    # The SDK does not know wrapText.
    panel.build().field_config.defaults.custom = {"filterable": True, "wrapText": MESSAGE in columns}
    if linked := next((each.name for each in (UNIT, MACHINE) if each in columns), None):
        panel.data_links([link_to(linked, f"__data.fields.{linked}")])
    for column in columns:
        if column.cell:
            panel.with_override(*override(column.title, {"custom.cellOptions": column.cell}))
    return panel


def log_table(title: str, measurement: str, details: Sequence[Column], where: str) -> sdk.Panel:
    query = (
        f'SELECT {quoted(names(details))} FROM "{measurement}" '
        f"WHERE {where} AND $timeFilter ORDER BY time DESC LIMIT 1000"
    )
    panel = table(title, query, [TIME, *details], highest_first=TIME.name)
    return panel.description("The newest 1,000 in the time range.")


def events_table(title: str, where: str) -> sdk.Panel:
    details = [
        UNIT,
        Column("event", "Event"),
        Column("grease", "Grease"),
        Column("grams", "Amount (g)"),
        Column("found", "Found"),
        Column("bearing", "Fitted"),
        BY,
        NOTE,
    ]
    return log_table(title, "bearing_event", details, where).decimals(1)


def open_alerts_table(where: str) -> sdk.Panel:
    details = [
        Column("likely_source", "Likely source"),
        MESSAGE,
        Column("action", "What to do"),
        Column("incident", "Incident"),
        Column("change", "Last change"),
        BY,
        VERDICT,
    ]
    fields = [name for name in names([SEVERITY, *details, AREA, MACHINE]) if name != "change"]
    query = open_alerts(quoted(names([SEVERITY, *details])), fields, where) + ' GROUP BY "unit", "rule"'
    panel = table("Open alerts", query, [SEVERITY, UNIT, RULE, *details, TIME], highest_first=TIME.name)
    return panel.description("Of any age, whatever the time range. No data means that none is open.")


def monitors_table() -> sdk.Panel:
    columns = [
        Column("instance", "Process"),
        Column("Time", "Last heard"),
        Column("healthy", "Health then", {"type": "color-text"}),
        Column("faults", "Faults"),
    ]
    query = newest("bearing_monitor", "healthy", ["faults"], "time > now() - 2d", '"instance"')
    panel = table("Monitors", query, columns, highest_first=TIME.name).mappings([HEALTH])
    return panel.description("Each reports once a minute. One that has stopped leaves its units unwatched.")
