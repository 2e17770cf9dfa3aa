"""NTN's table 14.8 of abnormal noise: what each sound comes from, and what to do about it."""

from typing import NamedTuple

from monitor.catalog.ntn_units import CATALOGUE
from monitor.engine.debouncer import Check, Threshold
from monitor.engine.rules.base import Rule, on_axis
from monitor.engine.rules.condition.level_baseline import runs_loud
from monitor.engine.rules.condition.thermal_anomaly import runs_hot
from monitor.model.alerts import SEVERITY_RANK, Severity
from monitor.model.findings import RECORD_SUFFICES, Sign
from monitor.model.readings import Reading

# After this many waveforms without any of the sounds, one that appears is new.
_PLAIN_RECORDS = 10
# The sounds have been recognised in simulated signals only, so none of them is critical.
_SEVERITIES: tuple[Severity, ...] = ("notice", "warning")


class NoisePattern(NamedTuple):
    """One row of the table, with its cause and its remedy."""

    row: int
    cause: str
    """This follows the words "consistent with"."""
    remedy: str
    """`{bearing}` stands for the part to order."""


# Where a waveform shows several, the later one gives the alert its words.
NOISE_PATTERNS = {
    "dirt": NoisePattern(
        4,
        "dirt inside the bearing",
        "It may run on, but watch it closely, and check its seals and the grease gun for dirt.",
    ),
    "poor_lubrication": NoisePattern(
        5,
        "stiff or too little grease",
        "Regrease it, or replace {bearing} if it takes no grease. Grease the seal lips of any cover too.",
    ),
    "skewed_mounting": NoisePattern(
        2,
        "a skewed mounting, a weak seat or a moment load",
        "Turn the shaft by hand and feel for a tight spot. Remount the bearing square, on a stiff seat.",
    ),
    "shaft_slip": NoisePattern(
        1,
        "the inner ring slipping on a loose shaft",
        "Spray MoS2 between ring and shaft as a stopgap, and fit a thicker shaft soon.",
    ),
    "looseness": NoisePattern(
        7,
        "a loose set screw, key or other part on the shaft",
        "Retighten them, and check for a thin shaft on the free side.",
    ),
    "tight_clearance": NoisePattern(
        6,
        "lost clearance, from a bent frame, axial load or an overtight adapter",
        "Stop the machine. Flatten the seat, refit the adapter, and leave the shaft room to grow.",
    ),
}
PATTERN_THRESHOLDS = [
    Threshold(f"{name} {severity}", severity, 1, f"{CATALOGUE}, table 14.8, row {sound.row}", name, priority)
    for priority, (name, sound) in enumerate(NOISE_PATTERNS.items(), 1)
    for severity in _SEVERITIES
]


def pattern_checks(rule: Rule, reading: Reading, signs: dict[str, Sign]) -> list[Check]:
    """Checks the waveform for each pattern at each severity, and notes a waveform that has none."""
    unit, learned = rule.unit, rule.unit.state.learned
    if not signs:
        may_learn = unit.may_learn(reading) and not unit.state.shows_trouble(rule.name)
        if may_learn and learned.plain_records < _PLAIN_RECORDS:
            learned.plain_records += 1
        if rule.is_calm:
            return []
    new, louder, hotter = learned.plain_records >= _PLAIN_RECORDS, runs_loud(unit), runs_hot(unit)
    more = " and ".join(word for word, holds in (("louder", louder), ("hotter", hotter)) if holds)
    ending = on_axis(reading) + (f", and runs {more} than usual." if more else ".")
    checks = []
    for threshold in PATTERN_THRESHOLDS:
        sound = str(threshold.finding)
        sign, severity = signs.get(sound), _severity(sound, new=new, louder=louder, hotter=hotter)
        if sign and severity and SEVERITY_RANK[severity] >= SEVERITY_RANK[threshold.severity]:
            checks.append(Check(threshold, reading.channel, sign.strength, True, False, sign.words + ending))
        else:
            # While the sound lasts, a level that wavers about its limit must not ease the alert.
            checks.append(Check(threshold, reading.channel, 0.0, exceeded=False, recovered=sign is None))
    return checks


def _severity(sound: str, *, new: bool, louder: bool, hotter: bool) -> Severity | None:
    """Weighs a pattern by what else is known, as a process can knock and a gear can whine for ever."""
    if louder or hotter:
        return "warning"
    return "notice" if new or RECORD_SUFFICES[sound] else None
