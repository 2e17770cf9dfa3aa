"""Prints the figures of the manual on diagnosis: python -m tests.benchmarks.diagnosis"""

import time
from collections import Counter

import numpy as np

from monitor.model.readings import Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.simulate.signals import SOUNDS, housing_acceleration_g
from monitor.vibration.analysis import analyse
from tests.benchmarks import after_history, by_rig, history
from tests.support import recordings
from tests.support.signals import (
    RATE_HZ,
    SIZE_6203,
    SIZE_6205,
    SIZE_ZA2115,
    Rig,
    any_rig,
    busy_machine,
    diagnose,
)
from tests.support.textbook import textbook_finding

TONE_RECORDS = 1000
RIGS = 100
SOUND_RECORDS = 30


def own_finding(samples, rate_hz, speed_rpm, orders):
    """The part, or else another sound, so that silence means both."""
    reading, _ = analyse(Waveform("", 0, samples, rate_hz), speed_rpm, orders)
    if reading.invalid:
        return "invalid"
    return next(iter(reading.diagnosis.signs), reading.diagnosis.finding)


METHODS = {"bearing-monitor": own_finding, "textbook": textbook_finding}


def counts(names):
    return ", ".join(f"{count} {name}" for name, count in sorted(Counter(names).items()))


def side_by_side(title, cases, label=None):
    """`cases` yields the arguments of a method."""
    findings = [[method(*case) for method in METHODS.values()] for case in cases]
    print(f"Simulated: {title}")
    for name, column in zip(METHODS, zip(*findings, strict=True), strict=True):
        verdicts = (recordings.verdict(label, "none" if each in SOUNDS else each) for each in column)
        print(f"  {name}: {counts(verdicts if label else column)}")


def tone_records(rng, *, with_blades):
    for index, speed_rpm in enumerate(rng.uniform(700, 3600, TONE_RECORDS)):
        blades = with_blades * rng.integers(1, 8)
        samples = busy_machine(rng, speed_rpm * rng.uniform(0.97, 1.03), blades=blades)
        yield samples, RATE_HZ, speed_rpm, (SIZE_6205, SIZE_6203, SIZE_ZA2115, DefectOrders())[index % 4]


def rig_records(rng, part, height):
    for rig in (any_rig(rng) for _ in range(RIGS)):
        yield (
            rig.record(rng, part, height=height),
            rig.rate_hz,
            rig.speed_rpm * rng.uniform(0.97, 1.03),
            rig.orders,
        )


def sounds(rng):
    print("Simulated: the other sounds, from 600 to 3,000 rpm")
    for sound in SOUNDS:
        findings = [
            own_finding(
                housing_acceleration_g(rng, rpm, sound=sound, duration_s=2), 12_800, 1.02 * rpm, SIZE_6205
            )
            for rpm in rng.uniform(600, 3000, SOUND_RECORDS)
        ]
        print(f"  {sound}: {counts(findings)}")


def without_orders(samples, rate_hz, speed_rpm, _):
    return diagnose(samples, rate_hz, speed_rpm, DefectOrders())


def cost(rng):
    print("CPU in ms for each second at 25.6 kHz, as the median; healthy / damaged")
    for speed_rpm, duration_s in ((1450, 1), (1450, 8), (1450, 64), (2950, 1), (12_000, 1)):
        rig = Rig(speed_rpm=speed_rpm, rate_hz=RATE_HZ, duration_s=duration_s)
        records = [rig.record(rng), rig.record(rng, "inner_race")]
        methods = {
            "bearing-monitor": diagnose,
            "without orders": without_orders,
            "textbook": textbook_finding,
        }
        for name, method in methods.items():
            healthy_ms, damaged_ms = (median_ms_per_s(method, samples, rig) for samples in records)
            print(f"  {speed_rpm} rpm, {duration_s} s, {name}: {healthy_ms:.1f} / {damaged_ms:.1f}")


def median_ms_per_s(method, samples, rig):
    clock_s = [time.process_time()]
    for _ in range(max(3, 64 // rig.duration_s)):
        method(samples, rig.rate_hz, rig.speed_rpm, rig.orders)
        clock_s.append(time.process_time())
    return 1000 * np.median(np.diff(clock_s)) / rig.duration_s


def main():
    rng = np.random.default_rng(0)
    side_by_side("shaft, gear and mains tones", tone_records(rng, with_blades=False))
    side_by_side("tones and a fan's pulsing flow", tone_records(rng, with_blades=True))
    side_by_side("rigs of every kind, healthy", rig_records(rng, None, 0))
    for part in ("outer_race", "inner_race", "ball", "cage"):
        for height in (8, 3):
            title = f"rigs of every kind, {part}, strikes of {height} times the noise"
            side_by_side(title, rig_records(rng, part, height), part)
    sounds(rng)
    cost(rng)


if __name__ == "__main__":
    by_rig.main()
    after_history.main()
    main()
    history.main()
