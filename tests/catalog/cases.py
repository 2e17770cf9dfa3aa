"""The part numbers and worked examples that come with each catalogue, and a simulated plant's list."""

import csv
import json
from pathlib import Path

SIMULATED_EXPORT = Path(__file__).parent / "iso-series" / "plant_assets.xlsx"


def rows(catalogue):
    with (Path(__file__).parent / catalogue / "designations.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def examples(catalogue):
    document = json.loads((Path(__file__).parent / catalogue / "worked_examples.json").read_bytes())
    return document["examples"] if isinstance(document, dict) else document
