"""Measured recordings. They are other people's data, and are read in place."""

import csv

from scipy.io import wavfile

from monitor.model.findings import PARTS
from monitor.physics.frequencies import DefectOrders
from tests.support import shared
from tests.support.signals import diagnose

FOLDER = shared.FOLDER / "recordings"


def table(name):
    with shared.need(f"recordings/{name}", "the measured recordings").open(newline="") as file:
        return list(csv.DictReader(file))


def manifest():
    """The rows of both folders, by their paths."""
    rows = table("manifest.csv") + [
        row | {"file": f"more/{row['file']}"} for row in table("more/manifest.csv")
    ]
    return {row["file"]: row for row in rows}


def labelled():
    return [row for row in manifest().values() if row["label"] != "unknown"]


def seconds(samples, rate_hz):
    return [samples[at : at + rate_hz] for at in range(0, len(samples) - rate_hz + 1, rate_hz)]


def load(row):
    rate_hz, samples = wavfile.read(FOLDER / row["file"])
    return samples.astype(float), rate_hz


def orders(row):
    return DefectOrders(*(float(row[f"{name}_order"]) for name in ("bpfo", "bpfi", "bsf", "ftf")))


def diagnosis(row, speed_share=1.0):
    return diagnose(*load(row), speed_share * float(row["rpm"]), orders(row))


def verdict(label, finding):
    """Labels other than these are of sound bearings, some of them beside a gear fault or an unbalance."""
    if label not in {*PARTS, "damaged"}:
        return "cleared" if finding == "none" else "accused"
    if label in PARTS and finding in PARTS:
        return "right" if finding == label else "wrong"
    return "missed" if finding == "none" else "unnamed"
