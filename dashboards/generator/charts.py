"""Panels other than tables."""

from collections.abc import Mapping

from grafana_foundation_sdk.builders import common, stat, statetimeline, timeseries
from grafana_foundation_sdk.builders.dashboard import FieldColor
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    BigValueTextMode,
    LegendDisplayMode,
    LegendPlacement,
    TooltipDisplayMode,
    VisibilityMode,
)
from grafana_foundation_sdk.models.dashboard import FieldColorModeId

from dashboards.generator.frame import link_to
from dashboards.generator.influxql import Query, over_time, present_status
from dashboards.generator.looks import CODED_STATES, HEALTH, steps

# A line is drawn across a gap up to this long; further apart, readings are dots.
_BRIDGED_MS = 3_600_000


def count_tile(title: str, query: str, colour: str) -> stat.Panel:
    """InfluxQL counts nothing as no row, which is also all that a dead monitor leaves. So no zero."""
    return _tile(title, query).thresholds(steps("text", (1, colour))).decimals(0).no_value("-")


def monitor_tile() -> stat.Panel:
    query = 'SELECT min("healthy") FROM "bearing_monitor" WHERE time > now() - 3m'
    return (
        _tile("Monitor", query)
        .description("The worst that any process has said of itself in the last three minutes.")
        .color_mode(BigValueColorMode.BACKGROUND)
        .thresholds(steps("red", (1, "green")))
        .mappings([HEALTH])
        .no_value("Not heard")
    )


def state_tiles(title: str, where: str) -> stat.Panel:
    """Has a tile for each unit."""
    return (
        _tile(title, present_status(where=where), alias="$tag_unit")
        .span(24)
        .color_mode(BigValueColorMode.BACKGROUND)
        .text_mode(BigValueTextMode.VALUE_AND_NAME)
        .thresholds(steps("gray"))
        .mappings([CODED_STATES])
        .data_links([link_to("unit", "__field.labels.unit")])
        .no_value("Not heard")
    )


def _tile(title: str, query: str, **options: str) -> stat.Panel:
    return (
        stat.Panel()
        .title(title)
        .height(4)
        .span(6)
        .with_target(Query(query, refId="A", resultFormat="time_series", **options))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(BigValueGraphMode.NONE)
        .color_mode(BigValueColorMode.VALUE)
    )


def trend(title: str, unit: str, axis_label: str, queries: Mapping[str, str]) -> timeseries.Panel:
    """`queries` maps the pattern of its series' names to each query."""
    legend = common.VizLegendOptions().display_mode(LegendDisplayMode.LIST).placement(LegendPlacement.BOTTOM)
    panel = (
        timeseries.Panel()
        .title(title)
        .span(12)
        .interval("1m")
        .unit(unit)
        .axis_label(axis_label)
        .color_scheme(FieldColor().mode(FieldColorModeId.PALETTE_CLASSIC))
        .span_nulls(_BRIDGED_MS)
        .show_points(VisibilityMode.AUTO)
        .legend(legend.show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(TooltipDisplayMode.MULTI))
    )
    for letter, (alias, query) in zip("ABCDEF", queries.items(), strict=False):
        panel.with_target(Query(query, refId=letter, resultFormat="time_series", alias=alias))
    return panel


def state_timeline(title: str, where: str, tag: str) -> statetimeline.Panel:
    query = over_time("bearing_status", {"State": 'max("state_code")'}, where, [tag])
    return (
        statetimeline.Panel()
        .title(title)
        .span(24)
        .interval("2m")
        .with_target(Query(query, refId="A", resultFormat="time_series", alias=f"{tag.title()} $tag_{tag}"))
        # With the default colour scheme, thresholds would take the place of the states' names.
        .color_scheme(FieldColor().mode(FieldColorModeId.FIXED).fixed_color("gray"))
        .mappings([CODED_STATES])
        .merge_values(True)
        .show_value(VisibilityMode.AUTO)
        .fill_opacity(80)
        .legend(common.VizLegendOptions().display_mode(LegendDisplayMode.LIST).show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(TooltipDisplayMode.SINGLE))
    )
