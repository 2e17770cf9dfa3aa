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
        return self.instead_of(QUANTITIES[quantity].symbol)

    def instead_of(self, symbol: str) -> str:
        """A difference in K is shown in °F too."""
        difference = "°F" if self.temperature == "°F" else "K"
        return {"°C": self.temperature, "K": difference, "mm/s": self.velocity}.get(symbol, symbol)

    def to_own(self, symbol: str) -> uom.Conversion:
        """Converts from the unit that is shown in place of this one.

        >>> [Display("°F").to_own(symbol)(212) for symbol in ("°C", "K", "rpm")]
        [100.0, 117.7777777778, 212.0]
        """
        if (shown := self.instead_of(symbol)) == symbol:
            return uom.SAME
        scale, offset = (uom.VELOCITY if symbol == "mm/s" else uom.TEMPERATURE).conversions[uom.folded(shown)]
        return uom.Conversion(scale, 0 if symbol == "K" else offset)

    def conversion(self, quantity: str) -> uom.Conversion:
        """Converts from the quantity's own unit to the one that is shown."""
        return _inverse(self.to_own(QUANTITIES[quantity].symbol))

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
        if self.instead_of(symbol) == symbol:
            return found[0]
        convert, digits = _inverse(self.to_own(symbol)), 3 if symbol == "mm/s" else 1
        values = (round(convert(float(each.replace(",", ""))), digits) for each in numbers if each)
        return f"{' to '.join(f'{value:g}' for value in values)} {self.instead_of(symbol)}"


def _inverse(conversion: uom.Conversion) -> uom.Conversion:
    return uom.Conversion(1 / conversion.scale, -conversion.offset / conversion.scale)
