"""Describes what one waveform shows. The engine imports this, so it must not import scipy."""

import math

from msgspec import Struct

PLACES = {
    "outer_race": "the outer race",
    "inner_race": "the inner race",
    "ball": "a ball",
    "cage": "the cage",
}
PARTS = tuple(PLACES)
# These are the other sounds of NTN's table 14.8, each with whether one record is enough to name its cause. A
# steady gear or inverter can sound like the last two, so they also need a rise over the unit's own level or
# temperature.
RECORD_SUFFICES = {
    "shaft_slip": True,
    "skewed_mounting": True,
    "dirt": True,
    "looseness": True,
    "poor_lubrication": False,
    "tight_clearance": False,
}


def size_g(impact_share: float, level_g: float) -> float:
    """Estimates the RMS of the impacts alone, from their share of the energy and the record's level."""
    return math.sqrt(impact_share) * level_g


class Sign(Struct, frozen=True):
    """Describes one of the sounds in `RECORD_SUFFICES`, as one record shows it."""

    strength: float
    """This is the detector's measure divided by its threshold, and so 1 or more."""
    words: str
    """They follow the unit's name in an alert, as in "creaks once a turn, for 25 % of the turn"."""


class Evidence(Struct, frozen=True):
    """Lists the lines of the envelope spectrum on which a finding rests."""

    band_hz: tuple[float, float]
    """The impacts ring most clearly in this band of the spectrum."""
    lines_hz: list[float]
    """These harmonics of the impacts' rate stand clear of the noise in that band. Bursts have none."""
    sidebands_hz: list[float]
    """They lie one shaft rate from a harmonic for an inner race, and one cage rate for a ball."""
    words: str
    """They are whole sentences for an alert, and begin like "3 harmonics of 107.6 Hz show in the band"."""


class EnvelopeSpectrum(Struct, frozen=True):
    """Holds at most 400 points to draw. Point i is the highest value from i to i + 1 times `step_hz`."""

    step_hz: float
    amplitudes: list[float]
    """They are shares of the squared envelope's mean, and so do not depend on the sensor's gain."""
    band_hz: tuple[float, float]
    defects_hz: dict[str, float]
    """Gives each part's defect rate by theory, at the refined speed."""


class LineFamily(Struct, frozen=True, array_like=True, gc=False):
    """Describes the lines of one rate of impacts, for comparing them from one waveform to the next."""

    order: float
    """There are this many impacts in a turn. It is 0 for bursts, which keep no rhythm."""
    impact_share: float
    part: str = ""
    """Names the part whose rate it is, if that is one part's alone."""


class Diagnosis(Struct, frozen=True):
    """Says whether one waveform shows damage, on which part, and what else can be heard in it."""

    finding: str
    """It is one of `PARTS`, "unspecified" for damage on no certain part, or "none"."""
    line_hz: float = 0.0
    """This is the measured rate of the impacts. It is 0 with "none", and for impacts that keep no rhythm."""
    impact_share: float = 0.0
    """The impacts carry about this share of their band's energy. It is 0 with "none"."""
    confidence: float = 0.0
    """This is a score, not a probability. It is 0.5 at the threshold of a finding, and nears 1 far beyond it.

    With "none" it is 1 where nothing came near the threshold, at most 0.5 where a race could not be
    searched, and 0 where no search was made.
    """
    evidence: Evidence | None = None
    """Every finding but "none" has evidence."""
    speed_rpm: float = 0.0
    """It is refined from the spectrum where the shaft shows there, and is otherwise as stated."""
    dominant_line: str = ""
    """It is "1x" (unbalance) or "2x" (misalignment) if that line has over half of the velocity's power."""
    spectrum: EnvelopeSpectrum | None = None
    signs: dict[str, Sign] = {}
    """Holds the other sounds that the record shows, by the keys of `RECORD_SUFFICES`."""
    searched: bool = True
    """It is False if the sample rate is too low to look for anything, and "none" then clears nothing."""
    not_searched: dict[str, str] = {}
    """Says for each part whose damage this record could not show why that is."""
    faint: bool = False
    """The finding rests on lines so faint that some sound bearings have them too."""
    element_count: int | None = None
    """The named race's lines fit this number of balls or rollers, where that was in doubt."""
    families: list[LineFamily] = []
    """The highest comes first. They may be far too faint for one record to prove them."""
    set_aside_share: float = 0.0
    """The strongest lines that were put down to a gear, a belt or another shaft have this impact share."""
    level_g: float = 0.0
    """The impacts' size is a share of this RMS. It is too low if clipped, and 0 if the scale is unknown."""
    shaft_share: float = 0.0
    """The 1x and 2x lines carry this share of the acceleration's power."""

    def not_searched_words(self) -> list[str]:
        return [
            f"Damage on {PLACES[part]} could not be searched for: {why}."
            for part, why in self.not_searched.items()
        ]


class LatestDiagnosis(Struct):
    """The diagnosis that is kept for a unit's page."""

    time_ns: int
    axis: str
    diagnosis: Diagnosis
