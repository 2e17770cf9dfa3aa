import asyncio
import gc
import logging
import signal
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, headline, run_until_stopped, start_logging
from monitor.config.warnings import log_warnings
from monitor.model.alerts import AlertChange
from monitor.storage.setup import plant_in_force
from monitor.tables.textfiles import composed

if TYPE_CHECKING:
    from monitor.app import Service

log = logging.getLogger(__name__)


def run(
    config: PlantPath = DEFAULT_PLANT,
    area: Annotated[str, typer.Option(help="Serve only this area's units.", show_default=False)] = "",
) -> None:
    """Run the service until SIGTERM or Ctrl-C. SIGHUP reloads the plant file."""
    # By default, a reload that is asked for during the start would end the process.
    early_reloads = []
    signal.signal(signal.SIGHUP, lambda *_: early_reloads.append(True))
    # The default of 700 objects has the collector walk every batch, and a large plant while it loads.
    gc.set_threshold(50_000)
    start_logging(logging.INFO)
    log_warnings(plant := plant_in_force(config))
    from monitor.app import serve

    def on_start(service: "Service") -> None:
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, service.reload)
        if early_reloads:
            service.reload()
        units = sum(not each.is_ambient_sensor for each in service.operations.views.configs.values())
        output = f"InfluxDB at {plant.influxdb.url}" if plant.influxdb else "the local history only"
        log.info("Units: %d. Writing to %s. Page: %s/", units, output, service.web.url)

    run_until_stopped(lambda stop: serve(plant, stop, _log_change, on_start, area=composed(area)))
    log.info("Stopped")


def _log_change(change: AlertChange) -> None:
    news = change.change in {"raised", "escalated", "updated"} and change.severity != "notice"
    log.log(logging.WARNING if news else logging.INFO, "%s: %s", headline(change), change.text())
