"""Replays measured seconds after the same rig's sound history, for docs/engineering/figures.md."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, groupby, islice
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import wavfile

from tests.benchmarks import history
from tests.support import recordings
from tests.support.plants import START_S

SOUND_WAVEFORMS, LATER_WAVEFORMS = 40, 15
PAUSE_S = 3600


def seconds(rows, rate_hz, count):
    """Takes seconds that overlap by three quarters, and begins again if the records are too short."""
    pieces = []
    for row in rows:
        samples, own_hz = recordings.load(row)
        samples = signal.resample_poly(samples - samples.mean(), rate_hz, own_hz)
        starts = range(0, len(samples) - rate_hz + 1, rate_hz // 4)
        pieces += [(samples[at : at + rate_hz], row["rpm"]) for at in starts]
    return list(islice(cycle(pieces), count))


def first_call_out(sound_rows, later_row, *, at_same_rms=False, has_orders=True):
    """Returns the first warning or critical `abnormal_noise`, or None."""
    rate_hz = int(later_row["sample_rate_hz"])
    before, later = (
        seconds(sound_rows, rate_hz, SOUND_WAVEFORMS),
        seconds([later_row], rate_hz, LATER_WAVEFORMS),
    )
    gain = np.std([each for each, _ in before]) / np.std([each for each, _ in later]) if at_same_rms else 1
    orders = {key: float(value) for key, value in later_row.items() if key.endswith("_order")}
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for index, (samples, rpm) in enumerate(before + [(gain * each, rpm) for each, rpm in later]):
            path = Path(folder, f"{index}.wav")
            wavfile.write(path, rate_hz, samples.astype(np.float32))
            rows.append(
                {"unit": "rig", "time": START_S + index * PAUSE_S, "waveform": path, "speed_rpm": rpm}
            )
        changes = history.replayed({"rig": {"bearing": orders if has_orders else "unknown"}}, rows)
    return next((each for each in history.call_outs(changes) if each["rule"] == "abnormal_noise"), None)


def _rig_and_speed(row):
    return row["dataset"], row["file"].split("_")[1] if row["dataset"] == "uestc" else ""


def race_faults():
    """Pairs each race fault with its rig's sound records at the same nominal speed. MFPT has none."""
    rows = recordings.labelled()
    pairs = [
        (
            [
                each
                for each in rows
                if each["label"] == "healthy" and _rig_and_speed(each) == _rig_and_speed(row)
            ],
            row,
        )
        for row in rows
        if row["label"] in {"outer_race", "inner_race"}
    ]
    return [(sound_rows, row) for sound_rows, row in pairs if sound_rows]


def load_changes():
    """Pairs the gearbox's lowest and highest load with every other, for each sensor and with either gear."""

    def sensor(row):
        return row["label"], row["file"].rpartition("_")[2]

    rows = sorted((row for row in recordings.labelled() if row["dataset"] == "gearbox"), key=sensor)
    groups = [list(group) for _, group in groupby(rows, sensor)]
    return [
        ([first], later)
        for group in groups
        for first in (group[0], group[-1])
        for later in group
        if later is not first
    ]


def _outcome(case):
    sound_rows, row, options = case
    call_out = first_call_out(sound_rows, row, **options)
    if call_out is None:
        return "silent"
    is_early = call_out["share"] * (SOUND_WAVEFORMS + LATER_WAVEFORMS - 1) < SOUND_WAVEFORMS - 0.5
    return "in the history" if is_early else "called out"


def main():
    runs = {
        "race faults": [(*pair, {}) for pair in race_faults()],
        "race faults, scaled to the sound bearing's RMS": [
            (*pair, {"at_same_rms": True}) for pair in race_faults()
        ],
        "changes of load": [(*pair, {}) for pair in load_changes()],
        "changes of load, without orders": [(*pair, {"has_orders": False}) for pair in load_changes()],
    }
    with ProcessPoolExecutor() as pool:
        for title, cases in runs.items():
            print(f"Measured, replayed after a sound history: {title}")
            outcomes = sorted(
                zip((row["dataset"] for _, row, _ in cases), pool.map(_outcome, cases), strict=True)
            )
            for (rig, outcome), same in groupby(outcomes):
                print(f"  {rig}: {len(list(same))} {outcome}")


if __name__ == "__main__":
    main()
