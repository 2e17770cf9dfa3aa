"""What every dashboard has: its variables, its links to the others, and its panels' ids."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    DashboardLinkType,
    Panel,
    VariableOption,
    VariableRefresh,
    VariableSort,
)

from dashboards.generator.influxql import ALL_AREAS, DATASOURCE

_TAG = "bearing-monitor"


def board(name: str, title: str, since: str, panels: Sequence[Builder[Panel]]) -> dashboard.Dashboard:
    source = dashboard.DatasourceVariable("datasource").label("Data source").type("influxdb")
    area = tag_variable("area").multi(True).include_all(True).all_value(ALL_AREAS)
    others = dashboard.DashboardLink("Bearings").type(DashboardLinkType.DASHBOARDS).tags([_TAG])
    # The SDK's default tucks it away in a menu.
    others.build().placement = None
    result = (
        dashboard.Dashboard(title)
        .uid(f"bearing-{name}")
        .tags([_TAG])
        .time(f"now-{since}", "now")
        .refresh("1m")
        .tooltip(DashboardCursorSync.CROSSHAIR)
        .link(others.include_vars(True))
        .with_variable(source.current(VariableOption(text="Bearings", value="bearing-monitor")))
        .with_variable(area.current(VariableOption(text=["All"], value=["$__all"])))
    )
    for number, panel in enumerate(panels, 1):
        panel.build().id_val = number
        panel.build().datasource = DATASOURCE
        result.with_panel(panel)
    return result


def link_to(name: str, value: str) -> dashboard.DashboardLink:
    """Opens the dashboard of a unit or a machine. `value` is Grafana's variable that holds its id."""
    url = f"/d/bearing-{name}?var-{name}=${{{value}:percentencode}}&${{datasource:queryparam}}"
    return dashboard.DashboardLink(f"Open this {name}").url(url)


def tag_variable(tag: str, where: str = "") -> dashboard.QueryVariable:
    query = f'SHOW TAG VALUES FROM "bearing_status" WITH KEY = "{tag}"{where and " WHERE " + where}'
    return (
        dashboard.QueryVariable(tag)
        .label(tag.capitalize())
        .datasource(DATASOURCE)
        .query(query)
        .definition(query)
        .refresh(VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(VariableSort.NATURAL_ASC)
    )
