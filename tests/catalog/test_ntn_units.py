import contextlib
import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import rules_data
from monitor.catalog.designation import UnknownPartError, parse
from monitor.catalog.ntn_units import look_up

with (Path(__file__).parent / "designations.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))


@pytest.mark.parametrize("row", [row for row in ROWS if row["valid"] == "yes"], ids=lambda row: row["text"])
def test_part_number_decodes_as_listed(row):
    part, bearing = parse(row["text"]), look_up(row["text"])
    assert (part.insert, part.housing) == (row["insert"], row["housing"])
    assert part.temperature_class == row["temperature_class"]
    assert part.has_grease_hole == (row["relubricatable"] == "yes")
    assert (bearing.speed_limit_rpm is None) == (row["seal"] == "shield")
    assert (part.seal == "triple_lip") == (row["seal"] == "triple_lip")


@pytest.mark.parametrize("text", [row["text"] for row in ROWS if row["valid"] == "no"] + ["UCP205/L999", ""])
def test_impossible_part_number_is_refused(text):
    with pytest.raises(UnknownPartError, match=repr(text)):
        look_up(text)


def test_suggestion_keeps_the_suffixes():
    with pytest.raises(UnknownPartError, match="Did you mean UCP205HT2D1"):
        look_up("UCP2O5HT2D1")


@given(st.text("UCPFKX20513D-/;LJ ", max_size=14) | st.text(max_size=20))
def test_any_text_gives_a_bearing_or_a_refusal(text):
    with contextlib.suppress(UnknownPartError):
        assert look_up(text).bore_mm > 0


def test_every_insert_has_limits_and_orders_where_its_balls_are_known():
    for row in rules_data.table("ntn-units/inserts.csv"):
        bearing = look_up(row["designation"])
        assert bearing.temperature_min_c.value < bearing.temperature_max_c.value
        assert len(bearing.orders.strikes_per_turn()) == (3 if row["internals_like"] else 0)


@pytest.mark.parametrize(
    ("text", "min_c", "max_c", "rpm", "grams"),
    [
        ("UCP205D1", -15, 100, 4800, 1.3),
        ("UCP205D1LLJ", -15, 100, 1440, 1.3),
        ("UCP205HT2D1", -40, 150, None, 1.3),
        ("UCP205HT2D1/L535", -50, 180, None, 1.3),
        ("UCP205HT2D1/L791", -20, 140, None, 1.3),
        ("UCP205CT1D1", -50, 80, None, 1.3),
        ("UCP205/LP03", -15, 60, 4800, 1.3),
        ("F-UCPM205", -10, 80, 4800, None),
        ("ASPP205", -15, 100, 2400, None),
        ("UKP205D1;H2305X", -15, 100, 4800, 1.3),
    ],
)
def test_limits(text, min_c, max_c, rpm, grams):
    bearing = look_up(text)
    assert (bearing.temperature_min_c.value, bearing.temperature_max_c.value) == (min_c, max_c)
    assert (bearing.speed_limit_rpm and bearing.speed_limit_rpm.value) == rpm
    assert bearing.regrease_g == grams


@pytest.mark.parametrize(
    ("text", "dn", "temperature_c", "environment", "interval"),
    [
        ("UCP205D1", 40_000, 80, "normal", (1500, 3000, 183, 365)),
        ("UCP205D1", 40_001, 80, "normal", (1000, 2000, 91, 183)),
        ("UCP205D1", 10_000, 81, "normal", (500, 700, 30, 30)),
        ("UCP205D1", 110_000, 120, "normal", (500, 700, 30, 30)),
        ("UCP205D1", None, None, "normal", (1000, 2000, 91, 183)),
        ("UCP205D1", 10_000, 50, "dusty", (100, 500, 7, 30)),
        ("UCP205D1", 10_000, 50, "wet", (30, 100, 1, 7)),
        ("UCP205HT2D1", 10_000, 120, "normal", (300, 700, 30, 30)),
        ("UCP205HT2D1", 10_000, None, "normal", (300, 700, 30, 30)),
        ("UCP205HT2D1/L535", 10_000, 170, "normal", (100, 100, 7, 7)),
        ("UCP205HT2D1/L535", 10_000, 170, "dusty", (100, 100, 7, 7)),
        ("UCP205CT1D1", 10_000, -30, "normal", (1000, 2000, 91, 183)),
    ],
)
def test_table_11_2(text, dn, temperature_c, environment, interval):
    assert look_up(text).relubrication.interval(dn, temperature_c, environment) == interval


@pytest.mark.parametrize("text", ["UCP205", "F-UC205D1/LP09"])
def test_no_interval_without_a_grease_hole_or_with_solid_lubricant(text):
    assert look_up(text).relubrication is None


def test_spare_insert_keeps_what_matters_for_ordering():
    assert look_up("S-UCF208HT2D1/L535").insert == "UC208HT2D1/L535"
