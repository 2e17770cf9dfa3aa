"""What several commands share."""

import asyncio
import logging
import signal
import sys
import time
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from monitor.model.alerts import AlertChange
from monitor.model.errors import InputError, as_sentence, quote

PlantPath = Annotated[Path, typer.Option("--config", "-c", metavar="PLANT", help="The plant file.")]
DEFAULT_PLANT = Path("plant.yaml")


def headline(change: AlertChange) -> str:
    finding = f" ({change.finding})" if change.finding else ""
    return f"{change.severity} {change.rule}{finding} {change.change}"


def bearings(count: int) -> str:
    return f"{count:,} bearing{'' if count == 1 else 's'}"


def checked_option(option: str, text: str, check: Callable[[str], str]) -> str:
    """Applies a setting's check to an option, and names the option if it fails."""
    try:
        return check(text)
    except ValueError as error:
        raise InputError(f"{option}: {quote(text)} {as_sentence(str(error))}") from None


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Pads the cells so that the columns line up in a terminal, where some characters are twice as wide."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return ["  ".join(cells).rstrip() for cells in padded]


def start_logging(level: int) -> None:
    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("monitor").setLevel(level)
    # The service reports a lost connection itself, and once.
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)


@contextmanager
def progress_bar(title: str, files: int = 0) -> Iterator[Callable[[float], None]]:
    """Gives a function that shows how many `files`, or else what share, is done. One file gets no bar."""
    if files == 1 or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, soft_wrap=True, highlight=False, markup=False, emoji=False)
    columns = (*Progress.get_default_columns(), *([MofNCompleteColumn()] if files else []))
    # Results that go to a file or a pipe must not be drawn above the bar instead.
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(title, total=files or 1)
        yield lambda done: bar.update(task, completed=done)


def run_until_stopped(
    work: Callable[[asyncio.Event], Coroutine[None, None, None]], seconds: float | None = None
) -> None:
    """Runs `work`, and sets its event on SIGTERM, on Ctrl-C or when the time is up."""

    async def main() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        if seconds is not None:
            loop.call_later(seconds, stop.set)
        await work(stop)

    asyncio.run(main())
