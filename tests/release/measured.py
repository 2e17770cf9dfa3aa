"""Prepares the measured recordings for `replay`, with default settings and no catalogue limits."""

import csv
import gzip
from datetime import datetime

import yaml

from tests.support import recordings
from tests.support.cli import run_cli

SITES = ("baita", "kcf", "peaks", "xeptagon")
# Shaft speeds as published with the data.
RUN_RPM = {"pronostia_1_1": 1800, "pronostia_1_2": 1800, "pronostia_2_1": 1650, "pronostia_3_1": 1500} | {
    f"ims2_b{number}": 2000 for number in (1, 2, 3)
}
_LEVELS = {
    "acceleration_rms_g": "rms_g",
    "acceleration_peak_g": "peak_g",
    "kurtosis": "kurtosis",
    "temperature_c": "temperature_c",
}
_PUMP = {"acceleration_rms_g": "rms_1_g", "temperature_c": "motor_c"}
_TURBINE = {"ambient_c": "nacelle_c", "speed_rpm": "generator_rpm"}
# For each file: its nominal speed, if known, and the column that holds each quantity.
_TELEMETRY = {
    **{name: (rpm, _LEVELS) for name, rpm in RUN_RPM.items()},
    **{f"ims1_b{number}": (2000, _LEVELS) for number in (1, 2, 3, 4)},
    **{f"skab_{name}": (None, _PUMP) for name in ("normal", "hot_water")},
    **{f"skab_unbalance_{name}": (None, _PUMP) for name in ("linear", "sharp", "step")},
    "la_haute_borne_R80711": (None, _TURBINE | {"temperature_c": "generator_bearing_1_c"}),
    "la_haute_borne_R80721": (None, _TURBINE | {"temperature_c": "generator_bearing_2_c"}),
    "nab_machine_temperature": (None, {"temperature_c": "temperature"}),
}


def plant(site):
    """All units of a site in one table, oldest first, as a historian exports them."""
    units, rows = [], []
    for bearing in recordings.table("plants/bearings.csv"):
        if bearing["site"] == site:
            units.append(_unit(bearing["unit"], bearing["nominal_rpm"]) | {"machine": bearing["machine"]})
            with gzip.open(recordings.FOLDER / "plants" / bearing["file"], "rt", newline="") as file:
                rows += [{"unit": bearing["unit"]} | row for row in csv.DictReader(file)]
    return units, sorted(rows, key=lambda row: datetime.fromisoformat(row["time"]))


def telemetry(name):
    rpm, columns = _TELEMETRY[name]
    rows = [
        {"time": row["timestamp"]} | {ours: row[theirs] for ours, theirs in columns.items() if theirs in row}
        for row in recordings.table(f"{folder_of(name)}telemetry/{name}.csv")
    ]
    return [_unit(name, rpm)], rows


def waveforms(name):
    """Every second record of a run, as the analysis is slow."""
    folder = folder_of(name)
    records = [row for row in recordings.table(f"{folder}manifest.csv") if row["unit"] == name][::2]
    orders = {key: float(value) for key, value in records[0].items() if key.endswith("_order")}
    rows = [
        {"time": row["timestamp"], "waveform": recordings.FOLDER / folder / row["file"]} for row in records
    ]
    return [_unit(name, RUN_RPM[name]) | {"bearing": orders}], rows


def folder_of(name):
    return "more/" if name.startswith(("ims1", "ims2_b2")) else ""


def _unit(name, rpm):
    return {"id": name, "bearing": {"designation": "unknown"}} | ({"rpm": float(rpm)} if rpm else {})


# For each file of records: how to prepare a replay, and the names of its replays.
GROUPS = {
    "plants": (plant, SITES),
    "telemetry": (telemetry, tuple(_TELEMETRY)),
    "waveforms": (waveforms, tuple(RUN_RPM)),
}


def write_files(units, rows, folder):
    """Returns the arguments that replay them."""
    (folder / "plant.yaml").write_text(yaml.safe_dump({"units": units}))
    with (folder / "history.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return ["replay", "-c", folder / "plant.yaml", folder / "history.csv", "--json"]


def replay(group, name, folder):
    prepare, _ = GROUPS[group]
    result = run_cli(*write_files(*prepare(name), folder))
    assert result.code == 0, result.err
    return result
