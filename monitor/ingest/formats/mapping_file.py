"""The keys of a mapping file. docs/reference/mappings.md explains them."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from monitor.config.fields import listed
from monitor.config.source_settings import Meaning, TopicFilters, checked_zone
from monitor.config.validation import Locator, from_validation, report
from monitor.config.yaml_file import YamlFile
from monitor.ingest.formats.paths import compile_path
from monitor.model.errors import InputError
from monitor.model.readings import WAVEFORM


def _compiles(text: str) -> str:
    compile_path(text)
    return text


def _reads_a_date(codes: str) -> str:
    moment = datetime(2026, 3, 2, 9, 15, tzinfo=UTC)
    try:
        if not codes or datetime.strptime(moment.strftime(codes), codes).date() == moment.date():  # noqa: DTZ007
            return codes
    except (ValueError, re.error):
        pass
    raise ValueError("does not spell a date. Write it like %d.%m.%Y %H:%M:%S, where case matters")


PathText = Annotated[str, AfterValidator(_compiles)]
Faults = Literal["low_battery", "maintenance", "failure"]


class MappingEntry(Meaning):
    """One value, or a group of them. `sensor`, `probe`, `time`, `historical` and `good` hold for all."""

    each: PathText = ""
    when: PathText = ""
    sensor: PathText = ""
    probe: PathText = ""
    time: PathText = ""
    historical: PathText = ""
    good: PathText = ""
    values: list["MappingEntry"] = Field(default_factory=list)

    path: PathText = ""
    tag_from: Annotated[list[PathText], BeforeValidator(listed)] = Field(default_factory=list)
    unit_from: PathText = ""
    axis_from: PathText = ""
    scale_from: PathText = ""
    sample_rate_from: PathText = ""
    sample_interval_from: PathText = ""
    range_from: PathText = ""
    fault: Faults | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if bool(self.path) + bool(self.values) + bool(self.fault) != 1:
            raise ValueError("needs exactly one of path, values and fault")
        if self.path and not (self.quantity or self.tag_from):
            raise ValueError("has a path but no meaning. Add quantity, or tag_from for use with bindings")
        has_a_rate = self.sample_rate_hz or self.sample_rate_from or self.sample_interval_from
        if self.quantity == WAVEFORM and not has_a_rate:
            raise ValueError(
                "has no sample rate. Add sample_rate_hz, or its path as sample_rate_from or "
                "sample_interval_from"
            )
        if self.values and (misplaced := self.model_fields_set & _OF_ONE_VALUE):
            raise ValueError(f"is a group, which takes no {min(misplaced)}. Move that to each value")
        return self

    def entries(self) -> Iterator["MappingEntry"]:
        """Yields this entry, and all those within it."""
        yield self
        for each in self.values:
            yield from each.entries()

    def names_its_sensors(self) -> bool:
        return bool(self.sensor or (self.values and all(each.names_its_sensors() for each in self.values)))


_OF_ONE_VALUE = {
    *Meaning.model_fields,
    *(name for name in MappingEntry.model_fields if name.endswith("_from")),
}


class MappingFile(MappingEntry):
    """The outermost entry, which also has the keys that hold for the whole format."""

    topic: TopicFilters = Field(default_factory=list)
    payload: Literal["json", "text"] = "json"
    recognise: PathText = ""
    timezone: Annotated[str, AfterValidator(checked_zone)] = ""
    time_format: Annotated[str, AfterValidator(_reads_a_date)] = ""


def read_mapping(path: Path) -> MappingFile:
    file = YamlFile(path)
    if not isinstance(data := file.data, dict):
        raise InputError(f"{path}: holds no mapping. It needs at least `sensor:` and `values:`.")
    try:
        mapping = MappingFile.model_validate({key: value for key, value in data.items() if key[:1] != "_"})
    except ValidationError as error:
        raise report(from_validation(error, MappingFile), Locator(str(path), data, file.lines)) from None
    if not mapping.names_its_sensors():
        raise InputError(f"{path}: sensor is missing. Give the path of the device's id, or _topic.")
    return mapping
