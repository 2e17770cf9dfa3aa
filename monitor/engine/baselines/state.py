"""The stored part of what was learned. A new field needs a default; in an array, it also goes last."""

from collections.abc import Collection

from msgspec import Struct, field

from monitor.engine.baselines.defect_lines import LineBaseline
from monitor.engine.baselines.fast_rise import FastRiseDetector
from monitor.engine.baselines.greasing_comparison import GreasingComparison
from monitor.engine.baselines.heat_course import HeatCourse
from monitor.engine.baselines.level import LevelTrack
from monitor.engine.baselines.thermal import ThermalModel
from monitor.engine.baselines.trend import Trend
from monitor.engine.run_state.contrast import LevelContrast


class ThermalTrack(Struct, array_like=True, gc=False):
    """Holds what is learned of one channel's temperature."""

    sampled_ns: int
    rise: FastRiseDetector
    model: ThermalModel = field(default_factory=ThermalModel)
    trend: Trend | None = None
    course: HeatCourse = field(default_factory=HeatCourse)
    pause_ns: int = 0
    """The last sample came this long after the one before."""


class DefectLine(Struct, array_like=True, gc=False):
    """The rate and the smoothed size of the impacts that one channel's waveforms have last shown."""

    time_ns: int
    rate_hz: float
    order: float
    size_g: float


class Learned(Struct, omit_defaults=True):
    """Holds all that is learned about one bearing."""

    basis: str = ""
    """It was learned under this value of the setting `learning.since`."""
    replaced_ns: int = 0
    """It was learned since this replacement of the bearing or of its sensor."""
    vibration_accepted_ns: int = 0
    """The crew last took the present vibration as normal at this time."""
    contrast: LevelContrast | None = field(default=None, name="motion")
    tracks: dict[str, dict[str, LevelTrack]] = field(default_factory=dict)
    """Has the vibration and sound levels, by quantity and then by channel."""
    probes: dict[str, ThermalTrack] = field(default_factory=dict)
    """Has the temperatures, by channel."""
    lines: dict[str, DefectLine] = field(default_factory=dict)
    line_baselines: dict[str, list[LineBaseline]] = field(default_factory=dict)
    """Has the envelope spectra's lines, by channel and then for each range of speed."""
    plain_records: int = 0
    """Counts the waveforms that had none of the noise patterns, but only until there are enough."""
    churning_h: float = 0.0
    """Fresh grease may still heat the bearing for this many running hours."""
    greased_ns: int = 0
    greasing: GreasingComparison = field(default_factory=GreasingComparison)

    def forget_levels(self, quantities: Collection[str], time_ns: int) -> None:
        self.tracks = {name: tracks for name, tracks in self.tracks.items() if name not in quantities}
        self.vibration_accepted_ns = time_ns
