"""The settings of the rules on grease and life. See rules/alerts/upkeep.yaml."""

from monitor.catalog.greases import Thickener
from monitor.engine.settings.common import NonNegative, Percent, Positive, Strict


class RelubricationSettings(Strict):
    """The keys under `alerts.relubrication_due`."""

    enabled: bool
    on_delay_s: NonNegative
    hysteresis_pct: Percent
    thickeners: dict[str, Thickener]


class GreasingEffectSettings(Strict):
    """The keys under `alerts.greasing_effect`."""

    enabled: bool


class LifeSettings(Strict):
    """The keys under `alerts.grease_life` and `alerts.rating_life`."""

    enabled: bool
    notice_pct: Positive | None
    warning_pct: Positive | None
