"""Takes the views of a unit from its live state."""

import math

from monitor.engine.liveness import limit_s
from monitor.engine.rules import RULES
from monitor.engine.rules.condition.levels import tracks_of
from monitor.engine.unit import Unit
from monitor.engine.views import STATE_CODES, AlertView, PresentValue, SilenceView, UnitView
from monitor.model.alerts import SILENCE_RULE


def open_alerts(unit: Unit) -> list[AlertView]:
    return [
        AlertView(
            alarm.open,
            alarm.handling.state,
            alarm.handling.raised_ns,
            alarm.handling.entry,
            _present_value(unit, rule),
            unit.config.criticality_rank,
            alarm.debouncer.rests_on_learned_limits(),
        )
        for rule, alarm in unit.state.alarms.items()
        if alarm.open
    ]


def _present_value(unit: Unit, rule: str) -> PresentValue | None:
    alarm = unit.state.alarms[rule]
    if rule not in RULES or (worst := alarm.debouncer.worst()) is None:
        return None
    # An alert from schema version 2 may not name its threshold.
    return RULES[rule].present_value(unit, alarm.open_threshold or worst.threshold.name)


def health(unit: Unit, *, has_failed: bool) -> str:
    """Returns `ok`, the worst open severity, `unknown` or `out_of_service`.

    A unit whose part number could not be decoded lacks its own limits, and so is `notice` at best.
    """
    state = unit.state
    if state.out_of_service:
        return "out_of_service"
    states = ["unknown" if has_failed or state.liveness.last_ns is None else "ok"]
    if unit.config.bearing.why_unknown:
        states.append("notice")
    for name, alarm in state.alarms.items():
        if alarm.open and name in RULES:
            if not RULES[name].about_the_sensor:
                states.append(alarm.open.severity)
            elif alarm.open.severity != "notice":
                states.append("unknown")
    return max(states, key=STATE_CODES.__getitem__)


def unit_view(unit: Unit, *, has_failed: bool) -> UnitView:
    state = unit.state
    values = {name: value for each in state.latest.values() for name, value in each.values.items()}
    if len(state.latest) > 1:
        values = {name: sample.value for name in values if (sample := state.worst(name))}
    return UnitView(
        config=unit.config,
        state=health(unit, has_failed=has_failed),
        alerts=tuple(open_alerts(unit)),
        values=values,
        ambient_c=unit.latest_ambient_c(),
        last_heard_ns=state.liveness.last_ns,
        out_of_service=state.out_of_service,
    )


def has_learned_level(unit: Unit) -> bool:
    return any(any(tracks_of(unit, name)) for name in unit.state.learned.tracks)


def silence_view(unit: Unit) -> SilenceView:
    liveness, settings = unit.state.liveness, unit.config.alerts.sensor_silent
    limit = limit_s(liveness, settings) if settings.enabled else math.inf
    return SilenceView(
        unit.config, liveness.last_ns, liveness.quiet_s, limit, unit.state.is_open(SILENCE_RULE)
    )
