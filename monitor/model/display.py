"""Shows temperatures and velocities in the reader's units. All that is stored or sent is in °C and mm/s."""

import re
from typing import Literal, NamedTuple

from monitor.model import uom
from monitor.model.quantities import QUANTITIES, format_number

TemperatureUnit = Literal["°C", "°F"]
VelocityUnit = Literal["mm/s", "in/s"]

_NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
_MEASURED = re.compile(rf"(?<![\w.-])(?:({_NUMBER}) to )?({_NUMBER})\s(°C|K|mm/s)(?![\w/])")


class Display(NamedTuple):
    """The units in which a page or a report shows its values. A velocity is an RMS in either unit."""

    temperature: TemperatureUnit = "°C"
    velocity: VelocityUnit = "mm/s"

    def symbol(self, quantity: str) -> str:
        own = QUANTITIES[quantity].symbol
        return {"°C": self.temperature, "mm/s": self.velocity}.get(own, own)

    def conversion(self, quantity: str) -> uom.Conversion:
        """Converts from the quantity's own unit to the one that is shown."""
        if (symbol := self.symbol(quantity)) == QUANTITIES[quantity].symbol:
            return uom.SAME
        scale, offset = QUANTITIES[quantity].dimension.conversions[uom.folded(symbol)]
        return uom.Conversion(1 / scale, -offset / scale)

    def words(self, value: float, quantity: str) -> str:
        """
        >>> Display("°F", "in/s").words(100, "temperature_c"), Display().words(4.5, "velocity_rms_mm_s")
        ('212 °F', '4.5 mm/s')
        """
        return f"{format_number(self.conversion(quantity)(value))} {self.symbol(quantity)}".strip()

    def text(self, sentence: str) -> str:
        """Converts the values in one of the monitor's own sentences. It is not for what users have written.

        >>> Display("°F", "in/s").text("fan-1 rose by 20 K, from 40 to 60.5 °C, at 7.1 mm/s.")
        'fan-1 rose by 36 °F, from 104 to 140.9 °F, at 0.28 in/s.'
        """
        return _MEASURED.sub(self._converted, sentence)

    def _converted(self, found: re.Match[str]) -> str:
        *numbers, symbol = found.groups()
        quantity = "velocity_rms_mm_s" if symbol == "mm/s" else "temperature_c"
        if (convert := self.conversion(quantity)) is uom.SAME:
            return found[0]
        if symbol == "K":
            convert = uom.Conversion(convert.scale)
        digits = 3 if symbol == "mm/s" else 1
        values = (round(convert(float(each.replace(",", ""))), digits) for each in numbers if each)
        return f"{' to '.join(f'{value:g}' for value in values)} {self.symbol(quantity)}"
