"""A simulated history that ended weeks ago, and `replay --learn` on it."""

import random
import time

from tests.support.cli import run_cli

HOUR_S, DAY_S = 3600, 86_400
END_S = int(time.time()) - 21 * DAY_S
NORMAL = {"temperature_c": 45.0, "acceleration_rms_g": 0.2}
# Both are far inside every fixed limit.
LOUD, WARM = NORMAL | {"acceleration_rms_g": 1.0}, NORMAL | {"temperature_c": 79.0}


def rows(unit, values=NORMAL, *, hours=96, end_s=END_S, **cells):
    """Has one row an hour, with a sensor's scatter."""
    rng = random.Random(hours)
    return [
        {"time": end_s - hour * HOUR_S, "unit": unit, **cells}
        | {name: round(value * rng.gauss(1, 0.01), 4) for name, value in values.items()}
        for hour in reversed(range(hours))
    ]


def ending_in(unit, values):
    return rows(unit, end_s=END_S - 12 * HOUR_S) + rows(unit, values, hours=12)


def learn(folder, history, *options):
    titles = list(dict.fromkeys(title for row in history for title in row))
    lines = [[row.get(each, "") for each in titles] for row in sorted(history, key=lambda row: row["time"])]
    (folder / "old.csv").write_text("\n".join(",".join(map(str, line)) for line in [titles, *lines]))
    return run_cli("replay", "-c", folder / "plant.yaml", folder / "old.csv", "--learn", *options)
