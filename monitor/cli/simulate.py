import logging
from typing import Annotated

import typer

from monitor.cli.common import DEFAULT_PLANT, PlantPath, run_until_stopped, start_logging
from monitor.storage.setup import plant_in_force


def simulate(
    config: PlantPath = DEFAULT_PLANT,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="Stop after this long, instead of on Ctrl-C.")
    ] = None,
) -> None:
    """Send a simulated plant's readings to the broker. PLANT is deploy/plant/simulated.yaml or a copy."""
    from monitor.simulate.feed import feed, require_simulated

    plant = plant_in_force(config)
    require_simulated(plant, str(config))
    start_logging(logging.INFO)
    run_until_stopped(lambda stop: feed(plant, stop), seconds)
