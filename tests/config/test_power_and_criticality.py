from pathlib import Path

import pytest

from monitor.config import plant_from_mapping
from monitor.config.warnings import plant_warnings


def plant(*units, **settings):
    entries = [{"id": f"unit-{number}", "bearing": "6205", **unit} for number, unit in enumerate(units)]
    return plant_from_mapping({"units": entries, **settings}, Path())


def limits_mm_s(loaded):
    return [config.alerts.high_vibration.zone_limits_mm_s() for config in loaded.unit_configs]


def test_the_rated_power_sets_the_iso_class():
    loaded = plant(*({"rated_power_kw": kw} for kw in (None, 0, 15, 18.5, 300, 315)))
    assert [warning for warning, _ in limits_mm_s(loaded)] == [4.5, 4.5, 1.8, 4.5, 4.5, 7.1]


def test_one_bearings_power_holds_for_its_machine_only():
    loaded = plant({"machine": "fan", "rated_power_kw": 4}, {"machine": "fan"}, {"machine": "pump"}, {})
    assert [warning for warning, _ in limits_mm_s(loaded)] == [1.8, 1.8, 4.5, 4.5]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"machine_class": "medium_flexible"}, (4.5, 7.1)),
        ({"warning_mm_s": 6}, (6, 7.1)),
        ({"readings": 3}, (1.8, 4.5)),
    ],
)
def test_the_sites_own_class_or_limit_wins_over_the_power(keys, expected):
    alerts = {"high_vibration": keys}
    assert limits_mm_s(plant({"rated_power_kw": 4}, alerts=alerts)) == [expected]
    assert limits_mm_s(plant({"rated_power_kw": 4, "alerts": alerts})) == [expected]


def test_grades_that_are_not_known_are_pointed_out_until_the_site_orders_them():
    units = [{"criticality": grade} for grade in ("L", "H", "")]
    (warning,) = plant_warnings(plant(*units), 0)
    assert "the rank of 'H', 'L' is not known" in warning
    ordered = plant(*units, criticality_order=["h", "m", "l"])
    assert ([each.criticality_rank for each in ordered.unit_configs[:2]], plant_warnings(ordered, 0)) == (
        [2, 0],
        [],
    )
