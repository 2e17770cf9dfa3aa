"""Queries in the part of InfluxQL that InfluxDB 1, 2 and 3 share."""

from collections.abc import Iterable, Mapping
from typing import Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

from monitor.model.events import EVENTS

DATASOURCE = DataSourceRef(type_val="influxdb", uid="${datasource}")

# InfluxDB 3 matches nothing against a tag that no point has, so in a plant without areas even /.*/ fails.
# "All" therefore also goes through the unit. Its value closes the bracket and adds a branch that matches
# every id; a chosen area stays behind a slash, which no id holds.
ALL_AREAS = ".*)|(.*"
IN_AREA = r'("area" =~ /^(${area:regex})$/ OR "unit" =~ /^\/(${area:regex})$/)'
THE_UNIT = '"unit" =~ /^(${unit:regex})$/'
THE_MACHINE = '"machine" =~ /^(${machine:regex})$/'
IS_WORK, IS_NO_WORK = (f'"event" {operator} /^({"|".join(EVENTS)})$/' for operator in ("=~", "!~"))
# Statuses come once a minute. An older one says nothing of the present.
NOW = "time > now() - 10m"


class Query(Dataquery, Builder["Query"]):
    """The SDK has no builder for InfluxDB."""

    def __init__(self, text: str, **options: object) -> None:
        self._json = {"datasource": DATASOURCE, "query": text, "rawQuery": True, **options}

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        return self._json


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def newest(measurement: str, field: str, others: Iterable[str], where: str, by: str = '"unit"') -> str:
    """Each group's newest point. With a last() for each field, one that has ended would linger."""
    columns = ", ".join([f'last("{field}") AS "{field}"', *(f'"{name}"' for name in others)])
    return f'SELECT {columns} FROM "{measurement}"{where and " WHERE " + where} GROUP BY {by}'


def present_status(*fields: str, where: str = IN_AREA) -> str:
    return newest("bearing_status", "state_code", fields, f"{where} AND {NOW}")


def open_alerts(select: str, fields: Iterable[str], where: str) -> str:
    """Of any age. Only a choice of unit may apply early: an alert can clear after its unit left its place."""
    early = THE_UNIT if where == THE_UNIT else ""
    changes = newest("bearing_alert", "change", fields, early, '"unit", "rule"')
    return f"""SELECT {select} FROM ({changes}) WHERE "change" != 'cleared' AND {where}"""


def over_time(measurement: str, columns: Mapping[str, str], where: str, by: Iterable[str] = ()) -> str:
    """`columns` maps each series' name to its expression."""
    select = ", ".join(f'{expression} AS "{name}"' for name, expression in columns.items())
    groups = ", ".join(["time($__interval)", *(f'"{tag}"' for tag in by)])
    conditions = " AND ".join(filter(None, (where, "$timeFilter")))
    return f'SELECT {select} FROM "{measurement}" WHERE {conditions} GROUP BY {groups} fill(null)'
