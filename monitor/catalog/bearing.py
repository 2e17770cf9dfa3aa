"""Describes one type of bearing and the way it runs. None means that no table gives the value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from monitor.physics.frequencies import DefectOrders
from monitor.physics.life import Element
from monitor.physics.loads import AngularFactors

SITE_SETTING = "site setting"
_NEAR_THE_LIMIT = 0.9


class Limit(NamedTuple):
    """Pairs a figure with the table, standard or setting that it comes from."""

    value: float
    source: str


class Fitting(NamedTuple):
    """Holds what the site knows about a bearing and its part number may leave out."""

    lubrication: str = ""
    grease: str = ""
    arrangement: str = ""
    preload: str = ""


class Duty(NamedTuple):
    """Says how a bearing runs. The loads are None where neither is known."""

    rpm: float | None = None
    temperature_c: float | None = None
    radial_load_n: float | None = None
    axial_load_n: float | None = None
    environment: str = "normal"
    load_is_measured: bool = False


class Interval(NamedTuple):
    """Gives the time between greasings in running hours and calendar days. What is not given is infinite."""

    due_hours: float = math.inf
    overdue_hours: float = math.inf
    due_days: float = math.inf
    overdue_days: float = math.inf


class IntervalRow(NamedTuple):
    """Gives the interval for duties up to `max_c` and `max_dn`, which is the bore in mm times the rpm."""

    environment: str
    max_dn: float
    max_c: float
    interval: Interval


@dataclass(frozen=True)
class IntervalTable:
    """Holds a catalogue's greasing intervals, whose rows run from the mildest duty to the hardest."""

    rows: Sequence[IntervalRow]
    source: str
    usual_c: float = 20.0
    """This temperature is assumed until one is measured."""

    @cached_property
    def _normal_rows(self) -> list[IntervalRow]:
        return [row for row in self.rows if row.environment == "normal"]

    def interval(self, dn: float | None, temperature_c: float | None, environment: str) -> Interval:
        """Returns the interval of the mildest row that covers the duty, cut short by that for dust or water.

        An unknown speed counts as the highest, and a duty beyond the table takes the nearest row.
        """
        normal = self._normal_rows
        dn = min(math.inf if dn is None else dn, normal[-1].max_dn)
        temperature_c = min(self.usual_c if temperature_c is None else temperature_c, normal[-1].max_c)
        interval = next(row.interval for row in normal if dn <= row.max_dn and temperature_c <= row.max_c)
        for row in self.rows:
            if row.environment == environment != "normal":
                interval = Interval(*map(min, interval, row.interval))
        return interval


@dataclass(frozen=True)
class Lubrication:
    """Says how a bearing is lubricated, and by which table or formula its grease is judged.

    The `stated_` values are the site's own, and replace the table and the formula.
    """

    method: Literal["grease", "oil", "solid"] = "grease"
    relubricatable: bool | None = None
    reason: str = ""
    """Says why the bearing can or cannot be regreased."""
    grease: str = ""
    table: IntervalTable | None = None
    formula: Literal["insert", "sealed_ball", "classic", "spindle"] | None = None
    """Names the published estimate that stands in for the maker's chart. See `grease_needs`."""
    type_factor: float = 1.0
    """This is k in the classic formula."""
    listed_rpm: float = math.inf
    """The spindle formula compares the speed with this one, which the catalogue lists for grease."""
    halves_with_heat: bool = False
    """The interval halves for each 15 K above 70 °C."""
    stated_interval: Interval | None = None
    stated_interval_source: str = SITE_SETTING
    stated_life_hours: Limit | None = None

    @property
    def is_regreased(self) -> bool:
        return self.method == "grease" and bool(self.relubricatable)

    @property
    def is_greased_for_life(self) -> bool:
        return self.method == "grease" and not self.relubricatable


@dataclass(frozen=True)
class Ratings:
    """Holds the loads that a bearing can carry. The `stated_` values are the site's own."""

    cr_kn: Limit | None = None
    c0_kn: Limit | None = None
    """The dynamic rating Cr and the static rating C0 are both axial for a thrust bearing."""
    element: Element = "ball"
    kind: Literal["deep_groove", "angular", "radial", "thrust", "crossed"] = "deep_groove"
    """Decides how a radial and an axial load add up."""
    f0: float | None = None
    """This is the catalogue's geometry factor, by which the weight of an axial load is looked up."""
    angular_factors: AngularFactors | None = None
    axial_row: "Ratings | None" = None
    """A combined bearing has a thrust row, which is rated by itself."""
    a2: float = 1.0
    """Rings that are heat-treated to run hot reach only this share of the rating life."""
    min_static_safety: Limit | None = None
    min_load_share: Limit | None = None
    """Below this share of Cr, the rollers slide."""
    max_axial_share: Limit | None = None
    """The axial load may be this share of the radial load at most."""
    max_radial_kn: Limit | None = None
    max_axial_kn: Limit | None = None
    """This and `max_radial_kn` are what the housing, frame, stud or shoulder can carry."""
    housing_fracture_kn: Limit | None = None
    steady_load_only: bool = False
    stated_load_n: Limit | None = None
    stated_l10_hours: Limit | None = None
    stated_static_safety: Limit | None = None


@dataclass(frozen=True)
class Bearing:
    """Holds all that is known about one type of bearing, from a catalogue, the site's values or both."""

    designation: str = ""
    listed_as: str = ""
    """Gives the catalogue's spelling, where `designation` is the site's."""
    description: str = ""
    source: str = ""
    """The description and the dimensions come from here."""
    is_estimate: bool = False
    """The figures are typical ones or another maker's, and not from this bearing's own catalogue."""
    why_unknown: str = ""
    """Says why the part number could not be decoded. Such a bearing has only the general limits."""
    insert: str = ""
    """Names the insert of a housed unit as one would order it. It is empty for other bearings."""
    covered: bool = False
    bore_mm: float | None = None
    outside_mm: float | None = None
    ratings: Ratings = Ratings()
    temperature_min_c: Limit | None = None
    temperature_max_c: Limit | None = None
    """This is the limit for continuous running."""
    temperature_peak_c: Limit | None = None
    """Some catalogues allow this temperature for a short time."""
    temperature_notice_c: Limit | None = None
    """The bearing may run above this temperature, but was not made for it."""
    run_in_hours: float = 60.0
    """By then an insert's temperature has settled (NTN's older edition, 14.5). No other catalogue says."""
    run_in_stop_c: Limit | None = None
    run_in_resume_c: Limit | None = None
    """A spindle in run-in is stopped at the one temperature, and started again at the other."""
    speed_limit_rpm: Limit | None = None
    highest_rpm: Limit | None = None
    """Where the speed limit is a cautious estimate, this is what the fastest make of the size allows."""
    lubrication: Lubrication = Lubrication()
    regrease_g: float | None = None
    orders: DefectOrders = field(default_factory=DefectOrders)
    orders_source: str = ""
    orders_estimated: bool = False
    element_count: tuple[int, int] | None = None
    """Gives the fewest and the most balls or rollers in a row, where their number is in doubt."""
    sources: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Gives the sources of `bore_mm`, `regrease_g` and `grease`, where they differ from `source`."""
    assumptions: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Says what had to be assumed, under the key of the plant file that would settle it."""
    notes: tuple[str, ...] = ()

    @property
    def caveats(self) -> tuple[str, ...]:
        """Returns the assumptions and notes, which `check` and `limits` show."""
        return tuple(dict.fromkeys((*self.assumptions.values(), *self.notes)))

    @property
    def maker_assumed(self) -> bool:
        """Tells whether NTN was assumed for a number that, from other makers, has a grease nipple."""
        return bool(self.insert) and "relubricatable" in self.assumptions

    @property
    def spare(self) -> str:
        """Names the part to replace, in the words of an alert."""
        return f"insert {self.insert}" if self.insert else "the bearing"

    @property
    def count_in_doubt(self) -> str:
        """Gives `element_count` in words, as in "11 to 15 rollers", or nothing if the number is known."""
        return "{} to {} {}s".format(*self.element_count, self.ratings.element) if self.element_count else ""

    @property
    def mean_diameter_mm(self) -> float | None:
        return (self.bore_mm + self.outside_mm) / 2 if self.bore_mm and self.outside_mm else None

    def orders_with(self, element_count: int) -> DefectOrders | None:
        """Returns the orders for another number of balls or rollers, or None if a race's order is unknown.

        The races' orders add up to that number, and the others do not depend on it.
        """
        bpfo, bpfi = self.orders.bpfo, self.orders.bpfi
        if not (bpfo and bpfi):
            return None
        count = bpfo + bpfi
        return replace(self.orders, bpfo=bpfo * element_count / count, bpfi=bpfi * element_count / count)

    def speed_limit_at(self, nominal_rpm: float | None) -> Limit | None:
        """A machine that is built to run near a cautious estimate or beyond is held to the highest speed."""
        limit = self.speed_limit_rpm
        is_built_for_it = limit and (nominal_rpm or 0) > _NEAR_THE_LIMIT * limit.value
        return self.highest_rpm if self.highest_rpm and is_built_for_it else limit


def unknown_suffix_note(suffixes: Iterable[str]) -> str:
    return f"Suffix not understood: {', '.join(suffixes)}. It is taken to change no limit."
