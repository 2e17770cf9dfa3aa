"""Prints the figures of docs/engineering/figures.md: python -m tests.benchmarks.history"""

import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path

from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, parse_time_ns
from tests.benchmarks import plants
from tests.release import measured
from tests.support import recordings
from tests.support.cli import run_cli
from tests.support.plants import Machine, Monitored

# Speeds as published with the data. No other setting is given.
PRONOSTIA_RPM = {"pronostia_1_1": 1800, "pronostia_1_2": 1800, "pronostia_2_1": 1650, "pronostia_3_1": 1500}
IMS_1, IMS_2 = [f"ims1_b{number}" for number in (1, 2, 3, 4)], [f"ims2_b{number}" for number in (1, 2, 3)]
VIBRATION_RULES = {"abnormal_noise", "high_vibration"}
LEVELS = {"acceleration_rms_g": "rms_g", "acceleration_peak_g": "peak_g", "kurtosis": "kurtosis"}
GAINS = (0.01, 0.03, 0.1, 10, 100)
TURBINES = ("R80711", "R80721")
TURBINE_BEARINGS = ("generator_bearing_1_c", "generator_bearing_2_c", "rotor_bearing_c")
READINGS_A_YEAR = 365.25 * 144
SIMULATED_SEEDS = range(2000, 2100)
SIMULATED_DAYS = 90


def telemetry(name):
    return recordings.table(f"{measured.folder_of(name)}telemetry/{name}.csv")


def replayed(units, rows):
    """The changes of `abnormal_noise` and `high_vibration`, each with the share of the run gone by."""
    rows = sorted(rows, key=lambda row: parse_time_ns(row["time"], None))
    units = [{"id": name, "machine": "rig"} | settings for name, settings in units.items()]
    with tempfile.TemporaryDirectory() as folder:
        result = run_cli(*measured.write_files(units, rows, Path(folder)))
    assert result.code == 0, result.err
    first_ns, last_ns = (parse_time_ns(rows[index]["time"], None) for index in (0, -1))
    return [
        record | {"share": (parse_time_ns(record["time"], None) - first_ns) / (last_ns - first_ns)}
        for record in result.records
        if record["rule"] in VIBRATION_RULES
    ]


def from_waveforms(*names):
    """Replays these bearings as one machine."""
    units, rows = {}, []
    for name in names:
        folder = measured.folder_of(name)
        records = [row for row in recordings.table(f"{folder}manifest.csv") if row["unit"] == name]
        orders = {key: float(value) for key, value in records[0].items() if key.endswith("_order")}
        units[name] = {"bearing": orders, "rpm": float(records[0]["rpm"])}
        rows += [
            {"unit": name, "time": row["timestamp"], "waveform": recordings.FOLDER / folder / row["file"]}
            for row in records
        ]
    return replayed(units, rows)


def from_levels(*names, rpm, gain=1.0):
    gains = {"rms_g": gain, "peak_g": gain, "kurtosis": 1}
    rows = [
        {"unit": name, "time": row["timestamp"]}
        | {ours: gains[theirs] * float(row[theirs]) for ours, theirs in LEVELS.items() if theirs in row}
        for name in names
        for row in telemetry(name)
    ]
    return replayed({name: {"bearing": {"designation": name}, "rpm": rpm} for name in names}, rows)


def call_outs(changes):
    return [each for each in changes if plants.is_call_out(each, VIBRATION_RULES)]


def story(changes):
    keys = ("change", "severity", "finding")
    steps = (f"{each['share']:.1%} {' '.join(filter(None, map(each.get, keys)))}" for each in changes)
    return "; ".join(steps) or "silent"


def print_machine(title, names, changes):
    print(f"\n{title}: {len({each['incident'] for each in changes})} incident(s)")
    for name in names:
        own = [each for each in changes if each["unit"] == name and each["change"] != "updated"]
        print(f"  {name}: {story(own)}")


def turbine_readings(rows, bearing, ambient):
    columns = {"temperature_c": bearing, "ambient_c": ambient, "speed_rpm": "generator_rpm"}
    return [
        Reading(
            "unit",
            parse_time_ns(row["timestamp"], None),
            {ours: float(row[theirs]) for ours, theirs in columns.items() if row.get(theirs)},
        )
        for row in rows
    ]


def watch_turbine(readings, heats=plants.HEATS):
    return plants.watch([{"id": "unit", "bearing": {"designation": "unknown"}}], readings, heats=heats)


def wind_farm():
    """Each bearing is taken by itself, with no other to compare it with."""
    turbines = [telemetry(f"la_haute_borne_{name}") for name in TURBINES]
    years = len(TURBINE_BEARINGS) * sum(map(len, turbines)) / READINGS_A_YEAR
    print(f"\nLa Haute Borne, {years:.1f} bearing-years")
    for ambient in ("nacelle_c", "outdoor_c", "none"):
        histories = [turbine_readings(rows, each, ambient) for rows in turbines for each in TURBINE_BEARINGS]
        with ProcessPoolExecutor() as pool:
            outcomes = list(pool.map(watch_turbine, histories))
        caught = ", ".join(f"{heat.name} {plants.share_caught(outcomes, heat):.0%}" for heat in plants.HEATS)
        print(f"  ambient {ambient}: {sum(each.call_outs for each in outcomes)} call-outs; caught: {caught}")


def sound_plants():
    machines, alerted, noticed, days, forecasts = Counter(), Counter(), Counter(), 0, 0
    for seed in SIMULATED_SEEDS:
        machine, unit = Machine.drawn(seed), Monitored()
        for _, inputs in groupby(machine.history(SIMULATED_DAYS), lambda item: item.time_ns // DAY_NS):
            days += 1
            forecasts += "time_to_limit_of" in unit.feed(inputs).status()
        kind = "outdoors with no ambient" if machine.outdoors and not machine.sends_ambient else "others"
        machines[kind] += 1
        alerted[kind] += bool(unit.call_outs())
        noticed[kind] += any(each.finding != "after_greasing" for each in unit.raised())
    print(f"\nSimulated sound machines, {SIMULATED_DAYS} days each")
    for kind, count in machines.items():
        print(f"  {kind}: of {count}, {alerted[kind]} had a call-out and {noticed[kind]} any alert")
    print(f"  a time to the limit on {forecasts} of {days} days")


def runs_to_failure():
    print_machine("IMS test 2, waveforms", IMS_2, from_waveforms(*IMS_2))
    print_machine("IMS test 2, levels", IMS_2, from_levels(*IMS_2, rpm=2000))
    print_machine("IMS test 1, levels", IMS_1, from_levels(*IMS_1, rpm=2000))
    print("\nPRONOSTIA, levels")
    for name, rpm in PRONOSTIA_RPM.items():
        outcome = story(from_levels(name, rpm=rpm))
        same = sum(story(from_levels(name, rpm=rpm, gain=gain)) == outcome for gain in GAINS)
        print(f"  {name}: {outcome}; the same at {same} of {len(GAINS)} other gains")


def main():
    runs_to_failure()
    with tempfile.TemporaryDirectory() as folder:
        plants.print_factories(Path(folder))
    plants.print_heat()
    wind_farm()
    sound_plants()


if __name__ == "__main__":
    main()
