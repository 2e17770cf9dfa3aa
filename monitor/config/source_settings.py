"""The `sources` section of the plant file."""

from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from monitor.config.fields import Name, Section, listed, one_line
from monitor.engine.settings import Positive
from monitor.model.conversions import conversion, has_measure
from monitor.model.errors import did_you_mean, quote
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import WAVEFORM
from monitor.model.uom import folded
from monitor.tables.textfiles import composed

IGNORE = "ignore"
# This format stands for the monitor's own topics, on which a device may send under an id of its own.
NATIVE = "native"
_KINDS = ("unit", "machine", "area")


class TargetName(NamedTuple):
    """Names what a device measures. Without a kind, it is tried as a unit, a machine and an area."""

    name: str
    kind: Literal["", "unit", "machine", "area"] = ""


def _target_names(value: object) -> tuple[TargetName, ...]:
    """None stands for a device that has no unit yet, as `discover` prints it."""
    names = []
    kind: Any
    for each in [] if value is None else listed(value):
        kind, name = next(iter(each.items())) if isinstance(each, dict) and len(each) == 1 else ("", each)
        if kind not in ("", *_KINDS) or not isinstance(name, str | int):
            raise ValueError("names no unit. Write a unit's id, {machine: NAME}, {area: NAME} or a list")
        names.append(TargetName(composed(str(name).strip()), kind))
    return tuple(names)


def checked_topic_filter(text: str) -> str:
    levels = text.split("/")
    misplaced = "#" in levels[:-1] or any(len(each) > 1 and ("+" in each or "#" in each) for each in levels)
    if not text or misplaced:
        raise ValueError("is not a topic filter. Let + stand for one whole level, and # only for the last")
    if levels[0] in {"$share", "$queue"}:
        raise ValueError(
            "is a shared subscription, which would split a sensor's stream. Give the plain topic"
        )
    return text


def _known_quantity(name: str) -> str:
    names = (*QUANTITIES, WAVEFORM, IGNORE)
    if name not in names:
        raise ValueError(
            f"is not a quantity.{did_you_mean(name, names) or ' Use one of ' + ', '.join(names)}"
        )
    return name


@cache
def checked_zone(name: str) -> str:
    if name and name != "UTC" and name not in available_timezones():
        hint = did_you_mean(name, available_timezones()) or " Write it like Europe/Berlin"
        raise ValueError(f"is not a time zone.{hint}")
    return name


def _micro_as_u(unit: object) -> object:
    return folded(unit) if isinstance(unit, str) and "/" not in unit else unit


TopicFilter = Annotated[
    str, Field(max_length=1000), AfterValidator(one_line), AfterValidator(checked_topic_filter)
]
TopicFilters = Annotated[list[TopicFilter], BeforeValidator(listed)]
QuantityName = Annotated[str, AfterValidator(_known_quantity)]
# Unlike a unit's id, this is not the site's to choose, so any character is allowed.
ForeignName = Annotated[str, AfterValidator(composed)]


class Meaning(Section):
    """Says how a raw value becomes a quantity: it is value * scale + offset, in `unit`."""

    quantity: QuantityName | None = None
    unit: str = ""
    axis: Annotated[Name, Field(max_length=32)] = ""
    scale: float = 1.0
    offset: float = 0.0
    missing: Annotated[list[str], BeforeValidator(listed)] = Field(default_factory=list)
    sample_rate_hz: Positive | None = None
    sample_interval_unit: Annotated[Literal["s", "ms", "us", "ns"], BeforeValidator(_micro_as_u)] = "s"
    range_g: Positive | None = None

    @field_validator("unit")
    @classmethod
    def _unit_fits(cls, unit: str, info: ValidationInfo) -> str:
        try:
            # Where the format decides the quantity, the unit is checked as the values arrive.
            if has_measure(quantity := info.data.get("quantity") or ""):
                conversion(quantity, unit)
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{quote(unit)} ")) from None
        return unit

    def error_code(self, raw: object) -> str:
        """Returns the reason to drop a raw value that is listed under `missing`, and else ""."""
        if not self.missing or not isinstance(raw, str | int | float):
            return ""
        is_code = _comparable(raw) in map(_comparable, self.missing)
        return f"{quote(raw)} is an error code" if is_code else ""


def _comparable(raw: str | float) -> str | float:
    try:
        return float(raw)
    except (ValueError, OverflowError):
        return str(raw).strip().casefold()


class Binding(Meaning):
    """Gives a meaning to one of the site's own tags."""

    quantity: QuantityName
    sample_rate_from: ForeignName = ""
    sample_interval_from: ForeignName = ""

    @property
    def rate_tag(self) -> str:
        return self.sample_interval_from or self.sample_rate_from

    @model_validator(mode="after")
    def _waveform_has_a_rate(self) -> Self:
        if self.quantity == WAVEFORM and not (self.rate_tag or self.sample_rate_hz):
            raise ValueError(
                "has no sample rate. Add sample_rate_hz, or name its tag in sample_rate_from or "
                "sample_interval_from"
            )
        return self


# `discover` lists tags with nothing after them, which does not overrule a format that reads such a field.
LEFT_BLANK = Binding(quantity=IGNORE)


def _binding(value: object) -> object:
    """A bare quantity is short for {quantity: ...}, and a tag left blank is not read."""
    if value is None or value == "":
        return LEFT_BLANK
    return {"quantity": value} if isinstance(value, str) else value


def _as_text(value: object) -> object:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value


class FormatOptions(Section):
    """The bindings and settings, which the site must declare because the format does not say them."""

    bindings: dict[ForeignName, Annotated[Binding, BeforeValidator(_binding)]] = Field(default_factory=dict)
    settings: dict[str, Annotated[str, BeforeValidator(_as_text)]] = Field(default_factory=dict)


class SourceSettings(FormatOptions):
    """One entry of `sources`, which names a format, its topics and the units of its devices."""

    format: Annotated[str, Field(min_length=1), AfterValidator(one_line)]
    topic: TopicFilters = Field(default_factory=list)
    sensors: dict[ForeignName, Annotated[tuple[TargetName, ...], PlainValidator(_target_names)]] = Field(
        default_factory=dict
    )
    match_ids: bool = False
    """A device whose id is a unit's serves that unit, as it does in a source that has no `sensors`."""

    @model_validator(mode="after")
    def _native_has_only_sensors(self) -> Self:
        if self.format == NATIVE and (self.topic or self.bindings or self.settings):
            raise ValueError("has the format native, whose topics and keys are fixed. Keep only its sensors")
        return self
