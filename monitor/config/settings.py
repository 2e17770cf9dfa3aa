"""The keys of the plant file."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, InitSettingsSource, PydanticBaseSettingsSource, SettingsConfigDict

from monitor.config.fields import Name, Section, checked_url, listed, lower, one_line
from monitor.config.notify_settings import RouteSettings, route_entries, with_numbered_routes
from monitor.config.source_settings import SourceSettings, checked_zone
from monitor.config.unit_settings import Surroundings, UnitSettings
from monitor.config.web_settings import WebSettings
from monitor.engine.settings import NonNegative, Positive
from monitor.model.display import Display, TemperatureUnit, VelocityUnit
from monitor.tables import DateOrder, DecimalMark
from monitor.tables.textfiles import checked_encoding

ENV_PREFIX = "BEARING_MONITOR_"


def _with_degree_sign(value: object) -> object:
    return f"°{value.upper()}" if value in ("C", "F", "c", "f") and isinstance(value, str) else value


class _Login(Section):
    """The keys that the broker and InfluxDB have in common."""

    model_config = ConfigDict(str_strip_whitespace=False)

    username: str | None = None
    password: SecretStr | None = None
    ca_file: Path | None = None


class MqttSettings(_Login):
    """The `mqtt` section, which says how to reach the broker."""

    url: str = "mqtt://127.0.0.1:1883"
    client_id: Annotated[Name, Field(min_length=1)] = "bearing-monitor"
    cert_file: Path | None = None
    key_file: Path | None = None
    publish: bool = True

    @field_validator("url")
    @classmethod
    def _mqtt_url(cls, text: str) -> str:
        return checked_url(text.strip(), ("mqtt", "mqtts"), "mqtt://broker.example:1883")


class InfluxSettings(_Login):
    """The `influxdb` section, which says where points are written."""

    url: str
    database: Annotated[Name, Field(min_length=1)] = "bearings"
    token: SecretStr | None = None

    @field_validator("url")
    @classmethod
    def _http_url(cls, text: str) -> str:
        return checked_url(text.strip(), ("http", "https"), "http://127.0.0.1:8086")

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr) -> SecretStr:
        return SecretStr(one_line(token.get_secret_value().strip()))


class AssetListSettings(Section):
    """The `asset_list` section, which settles what an asset list leaves open."""

    encoding: Annotated[str, AfterValidator(checked_encoding)] | None = None
    date_order: Annotated[DateOrder, BeforeValidator(lower)] | None = None
    decimal: Annotated[DecimalMark, BeforeValidator(lower)] | None = None
    sheet: Annotated[list[str], BeforeValidator(listed)] = Field(default_factory=list)
    columns: dict[str, str] = Field(default_factory=dict)
    id_from: Annotated[list[str], BeforeValidator(listed)] = Field(default_factory=list)


class HistorySettings(Section):
    """The `history` section, which sizes the local history."""

    readings_per_unit: Annotated[int, Field(ge=1)] = 10_000
    waveforms_max_mb: NonNegative = 1000


class DisplaySettings(Section):
    """The `display` section, which gives the units that the page and the report begin with."""

    temperature: Annotated[TemperatureUnit, BeforeValidator(_with_degree_sign)] = "°C"
    velocity: VelocityUnit = "mm/s"

    @property
    def units(self) -> Display:
        return Display(self.temperature, self.velocity)


class CapSettings(Section):
    """The `outbox` or `spool` section, which caps what may wait on disk."""

    max_mb: Positive = 1000


class HeartbeatSettings(Section):
    """The `heartbeat` section, which names an outside service that notices the monitor's death."""

    url: SecretStr
    every_s: Positive = 60

    @field_validator("url")
    @classmethod
    def _http_url(cls, url: SecretStr) -> SecretStr:
        text = one_line(url.get_secret_value().strip())
        return SecretStr(checked_url(text, ("http", "https"), "https://checks.example/ping/monitor"))


class PlantSettings(Surroundings):
    """The whole plant file, as it was written."""

    units: Annotated[list[UnitSettings], Field(min_length=1)]
    asset_list: AssetListSettings = Field(default_factory=AssetListSettings)
    bearing_table: Path | None = None
    criticality_order: list[Name] = Field(default_factory=list)
    sources: list[SourceSettings] = Field(default_factory=list)
    notify: Annotated[list[RouteSettings], BeforeValidator(route_entries)] = Field(default_factory=list)
    mqtt: MqttSettings = Field(default_factory=MqttSettings)
    influxdb: InfluxSettings | None = None
    heartbeat: HeartbeatSettings | None = None
    web: WebSettings = Field(default_factory=WebSettings)
    history: HistorySettings = Field(default_factory=HistorySettings)
    display: DisplaySettings = Field(default_factory=DisplaySettings)
    outbox: CapSettings = Field(default_factory=CapSettings)
    spool: CapSettings = Field(default_factory=CapSettings)
    data_dir: Path = Path("data")
    timezone: Annotated[str, Field(min_length=1), AfterValidator(checked_zone)] = "UTC"
    areas: dict[Name, Surroundings] = Field(default_factory=dict)
    alerts: dict[str, Any] = Field(default_factory=dict)

    def ambient_sensors(self) -> set[str]:
        """Returns those that the plant, an area or a unit names."""
        places = (self, *self.areas.values(), *self.units)
        return {each.ambient_sensor for each in places if each.ambient_sensor}

    def with_paths_under(self, folder: Path) -> Self:
        """Returns a copy whose relative paths start at the plant file's folder."""
        sections = {"mqtt": self.mqtt.model_copy(), "influxdb": self.influxdb and self.influxdb.model_copy()}
        copy = self.model_copy(update=sections)
        for section in (copy, copy.mqtt, copy.influxdb):
            for key, value in section or ():
                if isinstance(value, Path):
                    setattr(section, key, folder / value.expanduser())
        return copy


class PlantSettingsWithEnvironment(BaseSettings, PlantSettings):
    """The plant file, overridden by the variables that begin with ENV_PREFIX."""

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
        return env_settings, InitSettingsSource(settings_cls, with_numbered_routes(init_settings()))
