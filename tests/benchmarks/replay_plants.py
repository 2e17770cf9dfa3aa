"""Prints the cost of replaying each measured plant: python -m tests.benchmarks.replay_plants [SITE...]

It measures the checkout that PYTHONPATH names, or else the installed one. The files are unpacked beforehand.
Start-up is the cost of replaying one row, and is taken off the other figures.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.release import measured
from tests.support.service import COMMAND

# The plants do not name their bearings. This one adds a greasing interval to watch.
CATALOGUE_UNIT = "UCP210D1"


def children_cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def replay_cpu_s(units, rows):
    with tempfile.TemporaryDirectory() as folder:
        arguments = measured.write_files(units, rows, Path(folder))
        before_s = children_cpu_s()
        subprocess.run([*COMMAND, *arguments], cwd=folder, check=True, capture_output=True)
        return children_cpu_s() - before_s


def main(sites):
    print(f"{'site':10}{'bearing':10}{'units':>6}{'rows':>9}{'start-up s':>12}{'CPU s':>8}{'µs a row':>10}")
    for site in sites:
        unknown_units, rows = measured.plant(site)
        for name, units in (
            ("unknown", unknown_units),
            (CATALOGUE_UNIT, [unit | {"bearing": CATALOGUE_UNIT} for unit in unknown_units]),
        ):
            # The first run may have to compile the package.
            start_s = min(replay_cpu_s(units, rows[:1]) for _ in range(2))
            cpu_s = replay_cpu_s(units, rows) - start_s
            figures = f"{len(rows):9,}{start_s:12.1f}{cpu_s:8.1f}{1e6 * cpu_s / len(rows):10.0f}"
            print(f"{site:10}{name:10}{len(units):6}{figures}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or measured.SITES)
