"""Annotations, which mark alerts and the crew's entries on every trend of a dashboard."""

from collections.abc import Mapping

from grafana_foundation_sdk.builders.dashboard import AnnotationQuery, Dashboard

from dashboards.generator.influxql import DATASOURCE, IS_NO_WORK, IS_WORK, Query


def with_marks(board: Dashboard, where: str, event_tag: str) -> Dashboard:
    alerts = {"title": "change", "text": "message", "tags": "severity"}
    events = {"title": "event", "text": "note", "tags": event_tag}
    return (
        board.annotation(_marks("Alerts", "red", "bearing_alert", alerts, where))
        .annotation(
            _marks("Greasing and repairs", "green", "bearing_event", events, f"{where} AND {IS_WORK}")
        )
        .annotation(
            _marks("Notes and verdicts", "gray", "bearing_event", events, f"{where} AND {IS_NO_WORK}")
        )
    )


def _marks(name: str, colour: str, measurement: str, parts: Mapping[str, str], where: str) -> AnnotationQuery:
    """Grafana drops a row that has a null, so each of these fields must be on every point."""
    select = ", ".join(f'"{field}" AS "{part}"' for part, field in parts.items())
    target = Query(
        f'SELECT {select} FROM "{measurement}" WHERE {where} AND $timeFilter',
        refId="Anno",
        fromAnnotations=True,
        name=name,
        **{f"{part}Column": part for part in parts},
    )
    marks = AnnotationQuery().name(name).datasource(DATASOURCE).enable(True).icon_color(colour).target(target)
    # The SDK's default tucks the switch away in a menu.
    marks.build().placement = None
    return marks
