"""What several commands share."""

import asyncio
import logging
import signal
import time
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Annotated

import typer

from monitor.engine.alerts import AlertChange

PlantPath = Annotated[Path, typer.Option("--config", "-c", metavar="PLANT", help="The plant file.")]
DEFAULT_PLANT = Path("plant.yaml")


def headline(change: AlertChange) -> str:
    finding = f" ({change.finding})" if change.finding else ""
    return f"{change.severity} {change.rule}{finding} {change.change}"


def start_logging(level: int) -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("monitor").setLevel(level)
    # The service reports a lost connection itself, and once.
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)


def run_until_stopped(
    work: Callable[[asyncio.Event], Coroutine[None, None, None]], seconds: float | None = None
) -> None:
    """Run `work`, and set its event on SIGTERM, on Ctrl-C or when the time is up."""

    async def main() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        if seconds is not None:
            loop.call_later(seconds, stop.set)
        await work(stop)

    asyncio.run(main())
