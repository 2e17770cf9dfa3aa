"""One module per rule."""

from monitor.engine.rules.abnormal_noise import AbnormalNoise
from monitor.engine.rules.base import Rule
from monitor.engine.rules.high_vibration import HighVibration
from monitor.engine.rules.overheating import Overheating
from monitor.engine.rules.overspeed import Overspeed
from monitor.engine.rules.relubrication_due import RelubricationDue
from monitor.engine.rules.sensor_silent import SensorSilent
from monitor.engine.rules.too_cold import TooCold
from monitor.engine.unit import Unit

_BEARING_RULES = (Overheating, TooCold, Overspeed, HighVibration, AbnormalNoise, RelubricationDue)


def rules_for(unit: Unit) -> list[Rule]:
    bearing_rules = () if unit.profile.is_ambient_sensor else _BEARING_RULES
    return [*(rule(unit) for rule in bearing_rules), SensorSilent(unit)]
