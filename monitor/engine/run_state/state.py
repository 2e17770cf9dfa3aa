"""The stored part of the run state. A new field needs a default."""

from msgspec import Struct


class Load(Struct, gc=False):
    """Follows the power or the current that is measured on one unit, without its sign."""

    quantity: str
    time_ns: int
    value: float
    top: float = 0.0
    """This is the highest that two readings in a row have reached, so that no spike can set it."""
    lowest: float = 0.0


class Contradiction(Struct, gc=False):
    """Follows a unit's disagreement with what another signal says of its machine."""

    finding: str
    says_stopped: bool
    """The other signal says that the machine stands, and this unit that it runs; or else the reverse."""
    since_ns: int
    seen_ns: int
    words: str = ""
    readings: int = 0
    has_lasted: bool = False
    is_reported_here: bool = False
    """Of the units that see the same contradiction, only the first reports it."""
