"""The types and validators that the sections of the plant file share."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import Annotated, get_args, get_origin
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from monitor.engine.settings import Positive
from monitor.tables.textfiles import composed

_LONGEST_NAME = 200


def one_line(text: str) -> str:
    if not text.isprintable() and any(unicodedata.category(char) in {"Cc", "Cs"} for char in text):
        raise ValueError("holds a line break or another control character. Remove it")
    return text


def one_short_line(text: str) -> str:
    """Makes any text fit to be shown as a name, where refusing it would leave a bearing unwatched."""
    if not text.isprintable():
        text = "".join(" " if unicodedata.category(char) in {"Cc", "Cs"} else char for char in text)
    return composed(" ".join(text.split()))[:_LONGEST_NAME]


def is_topic_level(text: str) -> bool:
    return bool(text) and not any(char in text for char in "/+#")


def _topic_level(text: str) -> str:
    if not is_topic_level(text):
        raise ValueError(
            "cannot stand in an MQTT topic. Choose a name that is not empty and has no /, + or #"
        )
    return text


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("is in the wrong order. Write [due, overdue]")
    return pair


def checked_url(text: str, schemes: tuple[str, ...], example: str) -> str:
    try:
        parts = urlsplit(text)
        host = parts.hostname
        usable = parts.scheme in schemes and host and parts.port != 0 and host.encode("idna")
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(
            f"is not an address that starts with {' or '.join(schemes)}. Write it like {example}"
        )
    return text


def lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def listed(value: object) -> Sequence[object]:
    """One value may stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def types_in(annotation: object) -> Iterator[object]:
    """Yields every type that an annotation mentions, at any depth."""
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from types_in(argument)


def section_in(annotation: object) -> type[BaseModel] | None:
    """Returns the model that an annotation mentions, if any."""
    classes = (each for each in types_in(annotation) if isinstance(each, type))
    return next((each for each in classes if issubclass(each, BaseModel)), None)


Name = Annotated[str, Field(max_length=_LONGEST_NAME), AfterValidator(one_line), AfterValidator(composed)]
Label = Annotated[str, AfterValidator(one_short_line)]
SensorId = Annotated[Name, AfterValidator(_topic_level)]
Celsius = Annotated[float, Field(ge=-100, le=600)]
DueOverdue = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]


class Section(BaseModel):
    """The base of every section. It refuses unknown keys, and a key left blank keeps its default."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_means_default(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        return {key: value for key, value in data.items() if value is not None}
