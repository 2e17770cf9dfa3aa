"""The histories of real plants: how often they call the crew out, and how much added heat is caught."""

from bisect import bisect_left
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from operator import attrgetter
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading
from monitor.model.times import DAY_NS, HOUR_NS, parse_time_ns
from tests.release import measured
from tests.support import recordings
from tests.support.engine import stored

FIRST_TRY_AFTER_NS = 14 * DAY_NS
# A try needs readings in this share of the hours until its deadline.
LEAST_COVERAGE = 0.5
MOST_CALL_OUTS_A_YEAR = 1
# Each is `above_expected_k` and `runaway_k`. The second is the default.
PRESETS = ((8, 25), (10, 30), (13, 35))
DEFAULT = PRESETS[1]


class Heat(NamedTuple):
    """Heat that is added to one bearing along a ramp, and then stays."""

    name: str
    kelvins: float
    ramp_ns: int
    deadline_ns: int
    every_ns: int
    """A try begins this often."""


HEATS = (
    Heat("20 K in 4 days", 20, 4 * DAY_NS, 7 * DAY_NS, 11 * DAY_NS + 5 * HOUR_NS),
    Heat("20 K in 2 months", 20, 60 * DAY_NS, 60 * DAY_NS, 23 * DAY_NS + 7 * HOUR_NS),
    Heat("35 K in 2 hours", 35, 2 * HOUR_NS, 4 * HOUR_NS, 3 * DAY_NS + 7 * HOUR_NS),
)


class Outcome(NamedTuple):
    """What one site gives with one preset."""

    call_outs: int
    caught: dict
    """By the name of each heat and then by bearing, this says of each try whether it was caught."""


def is_call_out(change, rules):
    """Takes an alert's record. An escalation calls out again, so it counts too."""
    is_worse = change["change"] in {"raised", "escalated"}
    return change["rule"] in rules and is_worse and change["severity"] != "notice"


def bearing_years(site):
    return sum(float(row["years"]) for row in recordings.table("plants/bearings.csv") if row["site"] == site)


def machines_of(site):
    """Gives each machine's units, and their readings in the order of time."""
    units, rows = measured.plant(site)
    machine_of, readings = {unit["id"]: unit["machine"] for unit in units}, defaultdict(list)
    for row in rows:
        values = {name: float(cell) for name, cell in row.items() if name in QUANTITIES and cell}
        readings[machine_of[row["unit"]]].append(
            Reading(row["unit"], parse_time_ns(row["time"], None), values)
        )
    return [([unit for unit in units if unit["machine"] == name], each) for name, each in readings.items()]


def watch(units, readings, preset=DEFAULT, heats=HEATS):
    """Runs one machine's history, and from time to time a copy of the engine with heat added to a bearing."""
    alerts = {"overheating": {"above_expected_k": preset[0], "runaway_k": preset[1]}}
    configs = plant_from_mapping({"units": units, "alerts": alerts}, Path()).unit_configs
    engine, call_outs, caught = Engine(configs), 0, {heat.name: defaultdict(list) for heat in heats}
    next_ns = dict.fromkeys(heats, readings[0].time_ns + FIRST_TRY_AFTER_NS)
    for index, reading in enumerate(readings):
        for heat in heats:
            if reading.time_ns >= next_ns[heat]:
                next_ns[heat] = reading.time_ns + heat.every_ns
                end_ns = reading.time_ns + heat.deadline_ns
                window = readings[index : bisect_left(readings, end_ns, key=attrgetter("time_ns"))]
                for unit in engine.configs if end_ns <= readings[-1].time_ns else ():
                    if _can_be_tried(engine, unit, window, heat):
                        caught[heat.name][unit].append(_is_caught(engine, unit, window, heat))
        changes = engine.process(_copy(reading), reading.time_ns)
        call_outs += sum(is_call_out(each.record(), {"overheating"}) for each in changes)
    return Outcome(call_outs, caught)


def _copy(reading, more_k=0.0):
    values = dict(reading.values)
    if "temperature_c" in values:
        values["temperature_c"] += more_k
    return Reading(reading.unit, reading.time_ns, values)


def _can_be_tried(engine, unit, window, heat):
    hours = {
        each.time_ns // HOUR_NS for each in window if each.unit == unit and "temperature_c" in each.values
    }
    is_covered = len(hours) >= LEAST_COVERAGE * heat.deadline_ns / HOUR_NS
    reaches_the_top = max(hours, default=0) * HOUR_NS >= window[0].time_ns + 0.95 * heat.ramp_ns
    return is_covered and reaches_the_top and not engine.state(unit).is_called_out("overheating")


def _is_caught(original, unit, window, heat):
    engine = Engine(
        original.configs.values(), {name: stored(original.state(name)) for name in original.configs}
    )
    for reading in window:
        more_k = heat.kelvins * min(1, (reading.time_ns - window[0].time_ns) / heat.ramp_ns)
        changes = engine.process(_copy(reading, more_k * (reading.unit == unit)), reading.time_ns)
        if any(each.unit == unit and is_call_out(each.record(), {"overheating"}) for each in changes):
            return True
    return False


def watch_site(site, preset):
    outcomes = [watch(units, readings, preset) for units, readings in machines_of(site)]
    caught = {
        heat.name: {unit: tries for each in outcomes for unit, tries in each.caught[heat.name].items()}
        for heat in HEATS
    }
    return Outcome(sum(each.call_outs for each in outcomes), caught)


def share_caught(outcomes, heat):
    """Each bearing counts the same, however long its history."""
    return fmean(fmean(tries) for each in outcomes for tries in each.caught[heat.name].values())


def tries_of(outcomes, heat):
    return [caught for each in outcomes for tries in each.caught[heat.name].values() for caught in tries]


def chosen_without(site, outcomes):
    """Returns the preset that catches most on the other sites, of those that are quiet enough there."""
    others = [each for each in measured.SITES if each != site]
    allowed = MOST_CALL_OUTS_A_YEAR * sum(map(bearing_years, others))

    def merit(preset):
        there = [outcomes[each, preset] for each in others]
        too_many = max(0, sum(each.call_outs for each in there) - allowed)
        return -too_many, sum(share_caught(there, heat) for heat in HEATS)

    return max(PRESETS, key=merit)


def heat_table(title, outcomes):
    """`outcomes` has one for each site, under the words for its row."""
    print(f"\n{title}\n{'':20}{'call-outs':>10}{'a year':>8}" + "".join(f"{heat.name:>20}" for heat in HEATS))
    rows = [(words, [site], [each]) for (site, words), each in outcomes.items()]
    rows.append(("all", [site for site, _ in outcomes], list(outcomes.values())))
    for words, sites, there in rows:
        count = sum(each.call_outs for each in there)
        shares = (f"{share_caught(there, heat):.0%} of {len(tries_of(there, heat))}" for heat in HEATS)
        per_year = count / sum(map(bearing_years, sites))
        print(f"{words:20}{count:>10}{per_year:>8.1f}" + "".join(f"{each:>20}" for each in shares))
    pooled = (fmean(tries_of(outcomes.values(), heat)) for heat in HEATS)
    print(f"{'all, each try counting the same':38}" + "".join(f"{each:>20.0%}" for each in pooled))


def print_heat():
    jobs = [(site, preset) for site in measured.SITES for preset in PRESETS]
    with ProcessPoolExecutor() as pool:
        outcomes = dict(zip(jobs, pool.map(watch_site, *zip(*jobs, strict=True)), strict=True))
    heat_table(
        "Heat, with default settings", {(site, site): outcomes[site, DEFAULT] for site in measured.SITES}
    )
    chosen = {site: chosen_without(site, outcomes) for site in measured.SITES}
    heat_table(
        "Heat, with the two limits chosen on the other sites",
        {(site, f"{site}, {each[0]} and {each[1]} K"): outcomes[site, each] for site, each in chosen.items()},
    )


def factory_counts(site, folder):
    """Replays the site, and counts for each sensor its call-outs, its silences and its ISO warnings."""
    counts = defaultdict(Counter)
    for record in measured.replay("plants", site, folder).records:
        counts[record["unit"]].update(
            vibration=is_call_out(record, {"high_vibration", "abnormal_noise"}),
            iso=is_call_out(record, {"high_vibration"}),
            silence=is_call_out(record, {"sensor_silent"}),
            sensor=is_call_out(record, {"sensor_fault"}),
        )
    return counts


def print_factories(folder):
    print(
        f"\n{'Factory sensors':24}{'vibration and noise':>20}{'of them ISO':>13}{'silence':>9}{'sensor':>8}"
    )
    total, sites = Counter(), ("kcf", "xeptagon")
    for site in sites:
        for unit, each in sorted(factory_counts(site, folder).items()):
            total += each
            print(f"{unit:24}{each['vibration']:>20}{each['iso']:>13}{each['silence']:>9}{each['sensor']:>8}")
    print(f"{'all':24}{total['vibration']:>20}{total['iso']:>13}{total['silence']:>9}{total['sensor']:>8}")
    per_year = total["vibration"] / sum(map(bearing_years, sites))
    print(f"That is {per_year:.1f} for vibration and noise a bearing-year.")
