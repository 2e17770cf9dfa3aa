"""The settings of the rules on heat, speed and vibration. See rules/alerts/condition.yaml."""

from datetime import date, datetime
from functools import cached_property
from typing import Annotated

from pydantic import Field, field_validator

from monitor.engine.settings.common import Delays, NonNegative, Percent, Positive, Strict
from monitor.model import rules_data
from monitor.model.times import DAY_NS


class OverheatingSettings(Delays):
    """The keys under `alerts.overheating`."""

    enabled: bool
    hysteresis_k: NonNegative
    warning_c: float | None
    max_rise_k: Positive
    watch_rise: bool | None
    ambient_max_age_s: Positive
    peak_allowed_s: NonNegative
    fast_rise_k: Positive
    above_expected_k: Positive
    runaway_k: Positive
    after_greasing_s: NonNegative


class TooColdSettings(Delays):
    """The keys under `alerts.too_cold`."""

    enabled: bool
    hysteresis_k: NonNegative


class OverspeedSettings(Delays):
    """The keys under `alerts.overspeed`."""

    enabled: bool
    hysteresis_pct: Percent


class HighVibrationSettings(Delays):
    """The keys under `alerts.high_vibration`."""

    enabled: bool
    hysteresis_pct: Percent
    machine_class: str
    warning_mm_s: Positive | None
    critical_mm_s: Positive | None
    stopped_below_mm_s: NonNegative

    @field_validator("machine_class")
    @classmethod
    def _listed(cls, name: str) -> str:
        classes = rules_data.table_by_first_column("machine_classes.csv")
        if name not in classes:
            raise ValueError(f"is not a machine class. Choose from {', '.join(classes)}")
        return name

    def zone_limits_mm_s(self) -> tuple[float, float]:
        """Returns the velocities at which the warning and the critical alert begin."""
        row = rules_data.table_by_first_column("machine_classes.csv")[self.machine_class]
        warning_mm_s = self.warning_mm_s or float(row["zone_bc_mm_s"])
        return warning_mm_s, self.critical_mm_s or float(row["zone_cd_mm_s"])


class AbnormalNoiseSettings(Delays):
    """The keys under `alerts.abnormal_noise`."""

    enabled: bool
    min_impact_share: Annotated[float, Field(ge=0, le=1)]
    stopped_below_g: NonNegative


class LearningSettings(Strict):
    """The keys under `alerts.learning`, which hold for all rules with learned limits."""

    enabled: bool
    since: date | None

    @field_validator("since", mode="before")
    @classmethod
    def _day(cls, value: object) -> date | None:
        try:
            return None if value is None else datetime.fromisoformat(str(value)).date()
        except ValueError:
            raise ValueError("is not a date. Write year-month-day, as in 2026-01-31") from None

    @cached_property
    def basis(self) -> str:
        return self.since.isoformat() if self.since else ""

    @cached_property
    def since_ns(self) -> int:
        return (self.since - date(1970, 1, 1)).days * DAY_NS if self.since else 0
