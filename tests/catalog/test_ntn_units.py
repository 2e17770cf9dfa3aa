import pytest

from monitor.catalog import equivalents, look_up, ntn_units
from monitor.catalog.designation import parse
from monitor.catalog.part_number import read_part_number
from monitor.model import rules_data
from monitor.model.errors import InputError
from tests.catalog.cases import rows

ROWS = rows("ntn-units")


def decode(text, maker):
    maker, number = read_part_number(text, maker).key
    return parse(number) if ntn_units.FAMILY.serves(maker) else equivalents.equivalent(number, maker)[0]


@pytest.mark.parametrize("row", [row for row in ROWS if row["valid"] == "yes"], ids=lambda row: row["text"])
def test_part_number_decodes_as_listed(row):
    part, bearing = decode(row["text"], row["maker"]), look_up(row["text"], row["maker"])
    assert (part.insert, part.housing, part.cover or "none") == (
        row["insert"],
        row["housing"],
        row["cover"],
    )
    assert (part.temperature_class, ntn_units.seal_of(part)) == (row["temperature_class"], row["seal"])
    assert ntn_units.grease_code(part) == (row["grease_code"] or "standard")
    assert bearing.lubrication.relubricatable == (row["relubricatable"] == "yes")
    assert bearing.maker_assumed == (row["relubricatable"] == "unknown")
    assert row["extras"].partition("=")[2].upper().removesuffix("0") in part.text
    if row["origin"] == "printed":
        assert bearing.designation == row["text"].upper()


@pytest.mark.parametrize("text", [row["text"] for row in ROWS if row["valid"] == "no"] + ["UCP205/L999", ""])
def test_impossible_part_number_is_refused(text):
    with pytest.raises(InputError, match=repr(text)):
        look_up(text)


def test_every_cross_reference_leads_to_its_ntn_unit():
    for row in rules_data.table("ntn-units/cross_reference.csv"):
        if row["kind"] == "suffix":
            continue
        theirs, ntn = (with_bore_code_05(row[column]) for column in ("pattern", "ntn_pattern"))
        expected = ntn.removesuffix("D1") if "no grease hole" in row["note"] else ntn
        assert decode(theirs.replace(", Y", ""), row["maker"]).text == expected


def with_bore_code_05(pattern):
    front, plus, accessory = pattern.partition(" + ")
    front, _, back = front.partition("...")
    return f"{front}{'' if front[-1].isdigit() else '2'}05{back}{plus}{accessory}"


@pytest.mark.parametrize(
    ("text", "ntn"),
    [
        ("FYH UCP205-16", "UCP205-100D1"),
        ("FYH UCP210H5", "UCPG210D1"),
        ("FYH UCP208E4L3", "UCP208LLJ"),
        ("FYH UCP208LT3", "UCP208D1LLS"),
        ("FYH UKP208+H2308X", "UKP208D1;H2308X"),
        ("FYH UKP208 H2308", "UKP208D1;H2308"),
        ("UCT201-8", "UCT201-008"),
        ("ASAHI UCPX05", "UCPX05D1"),
        ("UCP205-16", "UCP205-100"),
        ("s ucp 205 100 d1", "S-UCP205-100D1"),
    ],
)
def test_trade_spellings(text, ntn):
    assert decode(text, "").text == ntn


def test_every_insert_has_limits_and_orders_where_its_balls_are_known():
    for row in rules_data.table("ntn-units/inserts.csv"):
        bearing = look_up(row["designation"])
        assert bearing.designation == row["designation"]
        assert bearing.temperature_min_c.value < bearing.temperature_max_c.value
        assert len(bearing.orders.strikes_per_turn()) == (3 if row["internals_like"] else 0)
        assert bearing.orders_estimated == bool(row["internals_like"])


def test_every_housing_load_is_found_by_its_unit():
    for row in rules_data.table("ntn-units/housing_loads.csv"):
        cast = row["kind"] == "static_fracture_downward"
        ratings = look_up(f"UC{row['designation']}" if cast else row["designation"]).ratings
        assert (ratings.housing_fracture_kn if cast else ratings.max_radial_kn).value == float(row["load_kn"])
    assert look_up("UCT205").ratings.max_radial_kn is None


@pytest.mark.parametrize(
    ("text", "min_c", "max_c", "peak_c", "rpm", "grams"),
    [
        ("UCP205D1", -15, 100, None, 4800, 1.3),
        ("UCP205D1LLJ", -15, 100, None, 1440, 1.3),
        ("UCP205HT2D1", -40, 150, None, None, 1.3),
        ("UCP205HT2D1/L535", -50, 180, None, None, 1.3),
        ("UCP205HT2D1/L791", -20, 140, None, None, 1.3),
        ("UCP205CT1D1", -50, 80, None, None, 1.3),
        ("UCP205/LP03", -15, 60, 80, 4800, 1.3),
        ("F-UCPM205", -10, 80, 100, 4800, None),
        ("ASPP205", -15, 100, None, 2400, None),
        ("UKP205D1;H2305X", -15, 100, None, 4800, 1.3),
    ],
)
def test_limits(text, min_c, max_c, peak_c, rpm, grams):
    bearing = look_up(text)
    assert (bearing.temperature_min_c.value, bearing.temperature_max_c.value) == (min_c, max_c)
    assert (bearing.temperature_peak_c and bearing.temperature_peak_c.value) == peak_c
    assert (bearing.speed_limit_rpm and bearing.speed_limit_rpm.value) == rpm
    assert bearing.regrease_g == grams


def test_spare_insert_keeps_what_matters_for_ordering():
    assert look_up("S-UCF208HT2D1/L535").insert == "UC208HT2D1/L535"
