"""Units of measure as people write them, and their conversion to the units that this package works in."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

_GRAVITY_M_S2 = 9.80665
MM_S2_PER_G = 1000 * _GRAVITY_M_S2
_INCH_MM = 25.4


class Conversion(NamedTuple):
    """A linear conversion, which is called with the value to convert."""

    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, value: float) -> float:
        # The rounding makes 212 °F exactly 100 °C, and not a hair above a limit.
        return round(value * self.scale + self.offset, 10)


SAME = Conversion()


def folded(measure: str) -> str:
    """Reduces the spellings of one unit of measure to the same text.

    >>> folded("deg F") == folded("°F"), folded("inches/sec RMS") == folded("in/s")
    (True, True)
    """
    text = unicodedata.normalize("NFKC", measure.replace("º", "")).lower().replace("\u03bc", "u")
    text = re.sub(r"(?<=in)ch(es)?|(?<=/s)ec", "", text)
    return re.sub(r"deg(rees?|\.)?|rms|[^\w%\xd7]|_", "", text)


class Dimension:
    """The units of measure in which one kind of value may be given, such as those of a temperature.

    Each key of `scales` lists the spellings of one unit, and its value converts that unit to ours, which
    comes first. The names of values in our unit have the `ending`.
    """

    def __init__(self, ending: str, scales: Mapping[str, float | Conversion]) -> None:
        self.ending = ending
        self.symbols = [spellings.split()[0] for spellings in scales]
        self.conversions = {
            folded(spelling): scale if isinstance(scale, Conversion) else Conversion(scale)
            for spellings, scale in scales.items()
            for spelling in spellings.split()
        }


# These are patterns, so that a unit can be searched for among the lower-case words of a title.
SPELLINGS_BY_SECONDS = {
    1.0: r"s|secs?|seconds?|sekunden",
    1e-3: r"ms|msecs?|millis|milli ?sec(ond)?s?",
    1e-6: r"[uμ] ?s|[uμ]secs?|micros|micro ?sec(ond)?s?",
    1e-9: r"ns|nsecs?|nanos|nano ?sec(ond)?s?",
}


def seconds_in(measure: str) -> float | None:
    """Returns the length of a unit in which the time between samples may be given, or None for any other.

    >>> [seconds_in(measure) for measure in ("Seconds", "µs", "m/s", "min")]
    [1.0, 1e-06, None, None]
    """
    text = unicodedata.normalize("NFKC", measure).strip().lower()
    return next((unit_s for unit_s, words in SPELLINGS_BY_SECONDS.items() if re.fullmatch(words, text)), None)


_NEWTONS = {"N": 1.0, "kN": 1000, "daN": 10, "kgf kg kp": _GRAVITY_M_S2, "lbf lb lbs": 4.4482216152605}

_G = {
    "g": 1,
    "mg": 0.001,
    "m/s²": 1 / _GRAVITY_M_S2,
    "Gal cm/s²": 0.01 / _GRAVITY_M_S2,
    "mm/s²": 0.001 / _GRAVITY_M_S2,
}

ACCELERATION = Dimension("_g", _G)
# Analysers and loggers write their samples in more units and spellings than sensors send their levels in.
RECORDED_ACCELERATION = Dimension(
    "_g",
    {
        **_G,
        "g's gn gee g-pk g-peak": 1,
        "milli-g": 0.001,
        "µg": 1e-6,
        "m/s/s mps2 meters-per-second-squared": 1 / _GRAVITY_M_S2,
        "in/s² in/s/s ips2": _INCH_MM / 1000 / _GRAVITY_M_S2,
        "ft/s² ft/s/s fps2": 12 * _INCH_MM / 1000 / _GRAVITY_M_S2,
    },
)
CURRENT = Dimension("current_a", {"A amp amps": 1, "mA": 0.001})
FORCE = Dimension("_n", _NEWTONS)
PERCENTAGE = Dimension("_pct", {"% pct percent": 1})
POWER = Dimension("_kw", {"kW": 1, "W": 0.001, "MW": 1000, "hp": 0.7457})
RATIO = Dimension("", {"1": 1})
ROTATIONAL_SPEED = Dimension(
    "rpm", {"rpm 1/min min-1 /min r/min rev/min U/min tr/min": 1, "Hz 1/s rps": 60, "rad/s": 30 / math.pi}
)
SOUND_LEVEL = Dimension("_db", {"dB dB(A)": 1})
TEMPERATURE = Dimension(
    "_c",
    {"°C celsius": 1, "°F fahrenheit": Conversion(5 / 9, -32 * 5 / 9), "K kelvin": Conversion(1, -273.15)},
)
VELOCITY = Dimension("_mm_s", {"mm/s": 1, "in/s ips": _INCH_MM, "cm/s": 10, "m/s": 1000, "µm/s": 0.001})
VOLTAGE = Dimension("_v", {"V": 1, "mV": 0.001})

# These occur in the keys of the plant file or of a manifest, but no sensor sends them.
OF_SETTINGS = (
    Dimension("regrease_g", {"g": 1, "oz": 28.349523125}),
    Dimension("_kn", {name: newtons / 1000 for name, newtons in _NEWTONS.items()}),
    Dimension("_mm", {"mm": 1, "µm": 0.001, "in": _INCH_MM, "mil mils": _INCH_MM / 1000}),
    Dimension("_hours", {"h hr hrs hours": 1}),
    Dimension("hours_per_day", {"h hours h/d h/day": 1}),
    Dimension("_days", {"d days": 1}),
    Dimension("sample_rate_hz", {"Hz 1/s S/s Sa/s sps": 1, "kHz kS/s": 1000}),
    Dimension("_order", {"x \xd7 order orders": 1}),
)
