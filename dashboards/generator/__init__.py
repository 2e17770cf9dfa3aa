"""Builds the Grafana dashboards. `python -m dashboards.generator` writes them."""

import json

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from dashboards.generator.alerts import alerts
from dashboards.generator.lubrication import lubrication
from dashboards.generator.machine import machine
from dashboards.generator.plant import plant
from dashboards.generator.unit import unit


def files() -> dict[str, str]:
    """Each file's name and content."""
    return {
        f"{make.__name__}.json": json.dumps(make().build(), cls=JSONEncoder, indent=2, ensure_ascii=False)
        + "\n"
        for make in (plant, machine, unit, lubrication, alerts)
    }
