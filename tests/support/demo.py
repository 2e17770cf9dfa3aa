"""The demo as a visitor runs it."""

import os
import re

from tests.support.servers import Process

HEADLINES = [
    "notice abnormal_noise (unspecified) raised conveyor-3-tail",
    "warning abnormal_noise (unspecified) escalated conveyor-3-tail",
    "warning abnormal_noise (outer_race) raised pump-2-de",
    "warning abnormal_noise (unspecified) cleared conveyor-3-tail",
    "notice abnormal_noise (neighbour) raised pump-2-nde",
    "critical abnormal_noise (outer_race) escalated pump-2-de",
    "notice overheating (above_expected) raised pump-2-de",
    "notice relubrication_due raised conveyor-3-head",
    "notice high_vibration raised pump-2-de",
    "warning overheating (above_expected) escalated pump-2-de",
    "notice overheating (fast_rise) raised fan-1-de",
    "critical overheating (above_ambient) escalated fan-1-de",
]


class Demo(Process):
    def __init__(self, folder, command, env=None):
        super().__init__(folder / "demo")
        self.command, self.env = command, env or {}

    def start(self):
        self.spawn([*self.command, "demo"], env=os.environ | self.env)
        self.wait_until(lambda: len(self.headlines()) >= len(HEADLINES), "the alerts appeared")

    @property
    def url(self):
        return re.search(r"page: (\S+)/$", self.log(), re.MULTILINE)[1]

    def headlines(self):
        """By their own times, since telemetry may overtake a waveform."""
        found = re.findall(r"^(\d{4}-\S+) (.*)\n  (\S+)", self.log(), re.MULTILINE)
        return [f"{headline} {unit}" for _, headline, unit in sorted(found)]
