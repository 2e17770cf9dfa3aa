"""Prints the diagnosis' figures on measured records, for each rig with the thresholds fitted without it."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import signal

from monitor.physics.frequencies import DefectOrders
from monitor.vibration.defects import FITTED, Thresholds, judge
from monitor.vibration.observation import observe, top_order
from monitor.vibration.parts import Geometry
from monitor.vibration.record import prepare
from tests.benchmarks.history import IMS_2
from tests.support import recordings
from tests.support.textbook import textbook_finding

GRID = [
    Thresholds(*values)
    for values in product(
        (0.06, 0.07, 0.08, 0.09, 0.1, 0.12, 0.15), (0.15, 0.2, 0.25, 0.3, 0.4), (0.1, 0.2, 0.3, 0.4, 0.5)
    )
]
# A wrong name or a needless call-out costs the crew's trust, and outweighs many a damage that is found.
WORTH = {"right": 2, "unnamed": 1, "wrong": -20, "accused": -20}


def clipped(samples):
    centred = samples - samples.mean()
    return centred.clip(-4 * centred.std(), 4 * centred.std())


class Variant(NamedTuple):
    """Says how a labelled record is presented. `pieces` turns its samples and rate into a list of such."""

    pieces: object = lambda x, hz: [(x, hz)]
    speed_share: float = 1.0
    has_orders: bool = True


def resampled(to_hz):
    """A record with a lower rate than this stays as it is."""
    return lambda x, hz: [(signal.resample(x, round(len(x) * to_hz / hz)), to_hz) if to_hz < hz else (x, hz)]


VARIANTS = {
    "as recorded": Variant(),
    "without orders": Variant(has_orders=False),
    "cut into seconds": Variant(lambda x, hz: [(each, hz) for each in recordings.seconds(x, hz)]),
    "clipped at 4 times the RMS": Variant(lambda x, hz: [(clipped(x), hz)]),
    "cut into seconds and clipped": Variant(
        lambda x, hz: [(clipped(each), hz) for each in recordings.seconds(x, hz)]
    ),
    "stated speed 3 % low": Variant(speed_share=0.97),
    "stated speed 3 % high": Variant(speed_share=1.03),
    "at 6.4 kHz": Variant(resampled(6400)),
    "at 3.2 kHz": Variant(resampled(3200)),
    "with as much white noise again": Variant(
        lambda x, hz: [(x + np.random.default_rng(0).normal(0, x.std(), len(x)), hz)]
    ),
}
FITTED_ON = ("as recorded", "without orders", "cut into seconds")


def observed(case):
    """Returns for each piece of a record what the diagnosis observes, and what the textbook method finds."""
    title, row = case
    variant = VARIANTS[title]
    speed_rpm = variant.speed_share * float(row["rpm"])
    geometry = Geometry(recordings.orders(row) if variant.has_orders else DefectOrders())
    return [
        (
            row,
            observe(prepare(samples, rate_hz, speed_rpm, top_order(geometry)), geometry),
            textbook_finding(samples, rate_hz, speed_rpm, geometry.orders),
        )
        for samples, rate_hz in variant.pieces(*recordings.load(row))
    ]


def verdicts(pieces, thresholds):
    return Counter(
        recordings.verdict(row["label"], judge(seen, thresholds).finding) for row, seen, _ in pieces
    )


def textbook_verdicts(pieces):
    return Counter(recordings.verdict(row["label"], finding) for row, _, finding in pieces)


def worths_of(pieces, records):
    """Scores every setting of the grid. A record counts the same whole as in its pieces."""
    scores = [
        sum(WORTH.get(name, 0) * count for name, count in verdicts(pieces, each).items()) for each in GRID
    ]
    return np.array(scores) * records / len(pieces)


def before_the_failure():
    """The first half of IMS test 2 comes before any published onset, and has faint lines."""
    runs = ([row for row in recordings.manifest().values() if row["unit"] == unit] for unit in IMS_2)
    return [row | {"label": "healthy"} for run in runs for row in run[: len(run) // 2]]


def best(worths):
    """Of the settings that come within one record of the best, the strictest is taken."""
    totals = sum(worths)
    return max(each for each, total in zip(GRID, totals, strict=True) if total >= totals.max() - 1)


def figures(counts):
    found = counts["right"] + counts["wrong"] + counts["unnamed"]
    damaged, sound = found + counts["missed"], counts["accused"] + counts["cleared"]
    words = [f"found {found} of {damaged}, right {counts['right']}, wrong {counts['wrong']}"] * bool(damaged)
    return "; ".join(words + [f"accused {counts['accused']} of {sound}"] * bool(sound))


def main():
    rows = recordings.labelled()
    rigs = list(dict.fromkeys(row["dataset"] for row in rows))
    by_variant = {title: {rig: [] for rig in rigs} for title in VARIANTS}
    cases = list(product(VARIANTS, rows))
    with ProcessPoolExecutor() as pool:
        for (title, row), pieces in zip(cases, pool.map(observed, cases, chunksize=8), strict=True):
            by_variant[title][row["dataset"]] += pieces
        early = [
            each
            for (each,) in pool.map(observed, product(["as recorded"], before_the_failure()), chunksize=8)
        ]
    worths = {
        rig: sum(
            worths_of(by_variant[title][rig], len(by_variant["as recorded"][rig])) for title in FITTED_ON
        )
        for rig in rigs
    } | {"ims2": worths_of(early, len(early))}
    left_out = {rig: best(worths[other] for other in worths if other != rig) for rig in worths}
    print(f"In use: {FITTED}\nFitted on all rigs: {best(worths.values())}")
    for rig, thresholds in left_out.items():
        print(f"Fitted without {rig}: {thresholds}")
    print(f"Measured, first half of ims2, left out: {figures(verdicts(early, left_out['ims2']))}")
    print(f"  textbook: {figures(textbook_verdicts(early))}")

    for title, by_rig in by_variant.items():
        print(f"Measured, {title}")
        totals = {"left out": Counter(), "in use": Counter(), "textbook": Counter()}
        for rig, pieces in by_rig.items():
            textbook = textbook_verdicts(pieces)
            columns = verdicts(pieces, left_out[rig]), verdicts(pieces, FITTED), textbook
            for total, counts in zip(totals.values(), columns, strict=True):
                total.update(counts)
            print(f"  {rig}, left out: {figures(columns[0])} | textbook: {figures(textbook)}")
        for name, total in totals.items():
            print(f"  All, {name}: {figures(total)}")


if __name__ == "__main__":
    main()
