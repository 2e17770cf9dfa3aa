"""The keys of the plant file."""

import ipaddress
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from monitor.engine.settings import NonNegative, Positive
from monitor.errors import did_you_mean
from monitor.textfiles import composed

ENV_PREFIX = "BEARING_MONITOR_"


def _one_line(text: str) -> str:
    if any(unicodedata.category(char) in {"Cc", "Cs"} for char in text):
        raise ValueError("holds a line break or another control character. Remove it")
    return text


def _topic_level(text: str) -> str:
    if not text or any(char in text for char in "/+#"):
        raise ValueError(
            "cannot stand in an MQTT topic. Choose a name that is not empty and has no /, + or #"
        )
    return text


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("is in the wrong order. Write [due, overdue]")
    return pair


def _url(text: str, schemes: tuple[str, ...], example: str) -> str:
    try:
        parts = urlsplit(text)
        usable = (
            parts.scheme in schemes and parts.hostname and parts.port != 0 and parts.hostname.encode("idna")
        )
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(
            f"is not an address that starts with {' or '.join(schemes)}. Write it like {example}"
        )
    return text


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Name = Annotated[str, Field(max_length=200), AfterValidator(_one_line), AfterValidator(composed)]
SensorId = Annotated[Name, AfterValidator(_topic_level)]
Celsius = Annotated[float, Field(ge=-100, le=600)]
DueOverdue = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]


class _Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_means_default(cls, data: object) -> object:
        return (
            {key: value for key, value in data.items() if value is not None}
            if isinstance(data, dict)
            else data
        )


class _Login(_Section):
    model_config = ConfigDict(str_strip_whitespace=False)

    username: str | None = None
    password: SecretStr | None = None
    ca_file: Path | None = None


class MqttSettings(_Login):
    url: str = "mqtt://127.0.0.1:1883"
    client_id: Annotated[Name, Field(min_length=1)] = "bearing-monitor"
    cert_file: Path | None = None
    key_file: Path | None = None

    @field_validator("url")
    @classmethod
    def _mqtt_url(cls, text: str) -> str:
        return _url(text.strip(), ("mqtt", "mqtts"), "mqtt://broker.example:1883")


class InfluxSettings(_Login):
    url: str
    database: Annotated[Name, Field(min_length=1)] = "bearings"
    token: SecretStr | None = None

    @field_validator("url")
    @classmethod
    def _http_url(cls, text: str) -> str:
        return _url(text.strip(), ("http", "https"), "http://127.0.0.1:8086")

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr) -> SecretStr:
        return SecretStr(_one_line(token.get_secret_value().strip()))


class WebSettings(_Section):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8080

    @field_validator("host")
    @classmethod
    def _loopback(cls, host: str) -> str:
        try:
            loopback = host == "localhost" or ipaddress.ip_address(host).is_loopback
        except ValueError:
            loopback = False
        if not loopback:
            raise ValueError(
                "is not a loopback address, and the API has no login. Use 127.0.0.1 behind a proxy"
            )
        return host


class HistorySettings(_Section):
    readings_per_unit: Annotated[int, Field(ge=1)] = 10_000


class BearingValues(_Section):
    designation: Name = ""
    bore_mm: Positive | None = None
    temperature_min_c: Celsius | None = None
    temperature_max_c: Celsius | None = None
    speed_limit_rpm: Positive | None = None
    relubricatable: bool | None = None
    relubrication_hours: DueOverdue | None = None
    relubrication_days: DueOverdue | None = None
    regrease_g: Positive | None = None
    bpfo_order: Annotated[float, Field(ge=1, le=500)] | None = None
    bpfi_order: Annotated[float, Field(ge=1, le=500)] | None = None
    bsf_order: Annotated[float, Field(ge=0.5, le=500)] | None = None
    # Part of a bearing's data sheet, but used by no rule.
    ftf_order: Positive | None = None
    cr_kn: Positive | None = None
    c0_kn: Positive | None = None
    grease_life_hours: Positive | None = None
    equivalent_load_n: NonNegative | None = None
    l10_hours: Positive | None = None
    static_safety: Positive | None = None
    sources: Any = None


class Surroundings(_Section):
    ambient_sensor: SensorId | None = None
    ambient_c: Celsius | None = None


class UnitSettings(Surroundings):
    id: SensorId
    # A part number or a mapping of BearingValues. As a union, each mistake would be reported twice.
    bearing: Any
    machine: Name = ""
    area: Name = ""
    maker: Name = ""
    rpm: Positive | None = None
    hours_per_day: Annotated[float, Field(gt=0, le=24)] = 24
    environment: Annotated[Literal["normal", "dusty", "wet"], BeforeValidator(_lower)] = "normal"
    radial_load_n: NonNegative | None = None
    axial_load_n: NonNegative | None = None
    installed: str | None = None
    last_greased: str | None = None
    alerts: dict[str, Any] = Field(default_factory=dict)


class PlantSettings(Surroundings):
    units: Annotated[list[UnitSettings], Field(min_length=1)]
    mqtt: MqttSettings = Field(default_factory=MqttSettings)
    influxdb: InfluxSettings | None = None
    web: WebSettings = Field(default_factory=WebSettings)
    history: HistorySettings = Field(default_factory=HistorySettings)
    data_dir: Path = Path("data")
    timezone: str = "UTC"
    areas: dict[Name, Surroundings] = Field(default_factory=dict)
    alerts: dict[str, Any] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        if name not in available_timezones():
            hint = did_you_mean(name, available_timezones()) or " Write it like Europe/Berlin"
            raise ValueError(f"is not a time zone.{hint}")
        return name

    def with_paths_under(self, folder: Path) -> Self:
        """Paths in the plant file are relative to it."""
        copy = self.model_copy(deep=True)
        for section in (copy, copy.mqtt, copy.influxdb):
            for key, value in section or ():
                if isinstance(value, Path):
                    setattr(section, key, folder / value.expanduser())
        return copy


class PlantSettingsWithEnvironment(BaseSettings, PlantSettings):
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_nested_delimiter="__", env_ignore_empty=True, extra="forbid"
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """The environment wins over the file."""
        return env_settings, init_settings
