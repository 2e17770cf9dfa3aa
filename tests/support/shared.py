"""The folder beside the checkout that holds other people's data (docs/engineering/recordings.md)."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[3] / "shared"


class NoFolder(pytest.skip.Exception):
    """The one kind of skip that CI allows."""


def need(name, what):
    """The path of a file in the folder. Without it, the test is skipped."""
    if not FOLDER.exists():
        raise NoFolder(f"there is no ../shared with {what}")
    if not (FOLDER / name).exists():
        pytest.skip(f"../shared/{name} is missing (see docs/engineering/recordings.md)")
    return FOLDER / name
