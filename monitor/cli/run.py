import logging
import time
from typing import TYPE_CHECKING

from monitor.cli.common import DEFAULT_PLANT, PlantPath, headline, run_until_stopped, start_logging
from monitor.engine.alerts import AlertChange
from monitor.plant import load_plant
from monitor.plant.doubts import doubts

if TYPE_CHECKING:
    from monitor.service import Service

log = logging.getLogger(__name__)


def run(config: PlantPath = DEFAULT_PLANT) -> None:
    """Run the service until SIGTERM or Ctrl-C."""
    plant = load_plant(config)
    start_logging(logging.INFO)
    for doubt in doubts(plant, time.time_ns()):
        log.warning("%s", doubt)
    from monitor.service import serve

    def on_start(service: "Service") -> None:
        output = f"InfluxDB at {plant.influxdb.url}" if plant.influxdb else "the local history only"
        log.info(
            "Units: %d. Writing to %s. Health: %s/healthz", len(plant.settings.units), output, service.web.url
        )

    run_until_stopped(lambda stop: serve(plant, stop, _log_change, on_start))
    log.info("Stopped")


def _log_change(change: AlertChange) -> None:
    level = logging.INFO if change.change == "cleared" or change.severity == "notice" else logging.WARNING
    log.log(level, "%s: %s", headline(change), change.text())
