"""Defines what a family of part numbers must offer, so that its numbers can be looked up."""

from collections.abc import Callable
from typing import NamedTuple

from monitor.catalog.bearing import Bearing, Fitting
from monitor.catalog.part_number import PartNumber


class Family(NamedTuple):
    """Stands for the bearings that one catalogue or one numbering system describes."""

    makers: tuple[str, ...]
    """Messages name the first of these. A family with none holds standard numbers, which any maker uses."""
    find: Callable[[PartNumber, Fitting], Bearing | None]
    why_refused: Callable[[PartNumber], str] = lambda part: ""
    """If it sees the mistake in an unknown number, it completes a sentence such as "'UCP205/L9' ..."."""
    needs_maker: bool = False
    """Such a family is not asked about a number that comes without a maker."""

    def serves(self, maker: str) -> bool:
        return (maker in self.makers or not self.makers) if maker else not self.needs_maker
