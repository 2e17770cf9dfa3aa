"""Words the errors in a plant file, each with its place, its value and the way out.

Checks know a setting only by its place, such as ("units", 3, "rpm"), and raise ConfigError. `report` then
traces each place back to a line of the file, a cell of the asset list or an environment variable.
"""

import os
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.config.fields import listed, section_in
from monitor.config.settings import ENV_PREFIX
from monitor.config.yaml_file import Place
from monitor.model.errors import InputError, as_sentence, did_you_mean, quote

_Model = TypeVar("_Model", bound=BaseModel)

_MAX_SHOWN = 20
_SECRET_KEYS = {"password", "setup_password", "token"}
_LOGIN_IN_URL = re.compile(r"(^|//)[^/]*:.*@")
_KEY_WITHOUT_SPACE = re.compile(r"((?:password|token|url)\s*[:=]).*", re.IGNORECASE | re.DOTALL)
_NUMBER = "is not a number. Write digits with a decimal point, and no unit or thousands mark"
_SECTION = "is not a section. Put indented `key: value` lines under it"
_WORDING = {
    **dict.fromkeys(("float_parsing", "float_type", "finite_number"), _NUMBER),
    "int_parsing": "is not a whole number. Write digits only",
    "bool_parsing": "is neither true nor false. Write one of these",
    "string_type": "is not text. Put it in quotes",
    **dict.fromkeys(("model_type", "dict_type"), _SECTION),
    "list_type": "is not a list. Start each entry on its own line with '- '",
    "tuple_type": "is not a pair. Write [due, overdue]",
    "too_short": "is empty. List at least one entry",
}


class InvalidSetting(NamedTuple):
    """One error, as the keys that lead to the setting and the text that follows its name."""

    place: Place
    text: str


class ConfigError(Exception):
    """One or more settings are wrong. `report` turns this into an InputError for the user."""

    def __init__(self, *errors: InvalidSetting) -> None:
        super().__init__(errors)
        self.errors = errors


def invalid(place: Place, text: str) -> ConfigError:
    return ConfigError(InvalidSetting(place, text))


def validated(model: type[_Model], data: object, under: Place) -> _Model:
    """Raises ConfigError, with each error at its place below `under`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise from_validation(error, model, under) from None


def from_validation(error: ValidationError, model: type[BaseModel], under: Place = ()) -> ConfigError:
    """Rewords pydantic's errors for the user, and places them below `under`."""
    # Wording an error is dear, and only the first are ever shown.
    details = enumerate(error.errors(include_url=False, include_context=False))
    return ConfigError(
        *(
            InvalidSetting((*under, *each["loc"]), _text(each, model) if n < _MAX_SHOWN else "")
            for n, each in details
        )
    )


def _text(error: ErrorDetails, model: type[BaseModel]) -> str:
    key = error["loc"][-1] if error["loc"] else ""
    if error["type"] == "missing":
        return "is missing. Add it."
    if error["type"] == "extra_forbidden":
        keys = _keys_at(model, error["loc"][:-1])
        hint = did_you_mean(str(key), keys) or f" Remove it; the keys here are {', '.join(keys)}."
        return f"is not a setting.{hint}"
    fallback = error["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    text = _WORDING.get(error["type"], re.sub(r"^\w+ should", "must", fallback))
    value = (
        "the value" if key in _SECRET_KEYS or error["loc"][:1] == ("heartbeat",) else _shown(error["input"])
    )
    return f"{value} {as_sentence(text)}"


def _shown(value: object) -> str:
    """Quotes a value for a message, without any secret that it may hold."""
    if value is None:
        return "an empty value"
    if isinstance(value, str):
        return quote(_KEY_WITHOUT_SPACE.sub(r"\1***", _LOGIN_IN_URL.sub(r"\1***@", value)))
    # A section may hold a password.
    return "this" if any(isinstance(each, dict) for each in listed(value)) else quote(value)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for step in place:
        if field := model.model_fields.get(str(step)):
            model = section_in(field.annotation) or model
    return sorted(model.model_fields)


class Locator(NamedTuple):
    """Traces a setting's place back to where it was written."""

    file: str
    data: Mapping[str, Any]
    lines: Mapping[Place, int]
    where_in_asset_list: Callable[[Place], str] | None = None
    where_on_page: Callable[[Place], str | None] | None = None

    def where(self, place: Place) -> str:
        if self.where_on_page and (on_page := self.where_on_page(place)):
            return on_page
        if self.where_in_asset_list and len(place) > 1 and place[0] == "units":
            return self.where_in_asset_list(place)
        return _where(place, self.file, self.data, self.lines)


def report(error: ConfigError, locator: Locator) -> InputError:
    """Returns the error to show, with a line for each invalid setting that says where it was written."""
    texts = [f"{locator.where(each.place)}: {each.text}" for each in error.errors[:_MAX_SHOWN]]
    if len(error.errors) > _MAX_SHOWN:
        texts.append(f"{locator.file}: and {len(error.errors) - _MAX_SHOWN} more.")
    return InputError("\n".join(texts))


def _where(place: Place, file: str, data: Mapping[str, Any], lines: Mapping[Place, int]) -> str:
    variable = ENV_PREFIX + "__".join(map(str, place)).upper()
    for name in os.environ:
        if f"{name.upper()}__".startswith(f"{variable}__"):
            return f"environment variable {name}"
    line = next((lines[place[:end]] for end in range(len(place), 0, -1) if place[:end] in lines), None)
    steps = [str(step) for step in place]
    if len(place) > 1 and place[0] == "units":
        units, index = data.get("units"), int(place[1])
        unit = units[index] if isinstance(units, list) and index < len(units) else None
        unit_id = unit.get("id") if isinstance(unit, dict) else None
        steps[:2] = [f"units[{unit_id if isinstance(unit_id, str) and unit_id.isprintable() else index + 1}]"]
    return f"{file}{f':{line}' if line else ''}: {'.'.join(steps)}"
