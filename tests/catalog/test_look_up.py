import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.catalog import find, look_up
from monitor.catalog.greases import mixing_effect, thickener_of
from monitor.model.errors import InputError


@pytest.mark.parametrize(
    ("typed", "designation"),
    [
        ("ucp\u2013205\u00a0d1", "UCP205D1"),
        ("ＮＡ　４９０６", "NA 4906"),
        ("iko cf12-1 vb", "CF 12-1 VB"),
        ("taf253320 sg", "TAF 253320/SG"),
        ("5s 7020uc db/gl p4", "5S-7020UCDB/GLP4"),
        ("bst20×47-1b", "BST20X47-1B"),
        ("SKF 6205-2RSH/C3", "6205-2RSH/C3"),
        ("6205 zz", "6205ZZ"),
        ("UCP205 D1 HT2", "UCP205HT2D1"),
        ("FYH UCP201-8", "FYH UCP201-8"),
    ],
)
def test_numbers_are_read_as_people_type_them(typed, designation):
    assert look_up(typed).designation == designation


@pytest.mark.parametrize(
    ("text", "maker", "hint"),
    [
        ("UCP2O5HT2D1", "", "Did you mean UCP205HT2D1"),
        ("UCP219", "", "Did you mean UCP218"),
        ("UKP214", "", "Did you mean UKP215 or UKP213"),
        ("22210E", "", "catalogues. Any other"),
        ("NA 4906 X", "", "Did you mean NA 4906"),
        ("7020UX", "", "7020U"),
        ("UCP205/L999", "", "Its codes are L535"),
        ("NAP205", "", "FYH's. Give the maker"),
        ("UCP205", "SKF", "but not for 'SKF'. Give FYH (with a grease nipple) or NTN (without)"),
        ("BPP5", "ASAHI", "Did you mean BPP205"),
        ("UCP205/D1", "", "Did you mean UCP205D1"),
        ("UCP205HR5", "", "Did you mean UCP205"),
        ("UCSP205", "", "Did you mean"),
        ("NA 4906", "NTN", "Give IKO as the maker"),
        ("NU2210", "", "declared by its values"),
    ],
)
def test_refusal_names_the_way_out(text, maker, hint):
    with pytest.raises(InputError, match=re.escape(hint)):
        look_up(text, maker)


@pytest.mark.parametrize(("maker", "offered"), [("", True), ("IKO", True), ("FYH", True), ("NTN", False)])
def test_a_maker_with_its_own_list_is_offered_no_other_makers_number(maker, offered):
    with pytest.raises(InputError) as refusal:
        look_up("NA 4906 X", maker)
    assert ("Did you mean NA 4906" in str(refusal.value)) == offered


@given(
    st.text("UCPFKX20513D-/;+LJH ", max_size=14) | st.text(max_size=20),
    st.sampled_from(["", "FYH", "ASAHI", "IKO"]),
)
def test_any_text_gives_a_bearing_or_nothing(text, maker):
    bearing = find(text, maker)
    assert bearing is None or bearing.bore_mm > 0


def test_plain_deep_groove_numbers_get_estimated_orders_and_no_made_up_limits():
    bearing = look_up("6205", "FAG")
    assert (bearing.orders.bpfo, bearing.orders.ftf, bearing.orders_estimated) == (3.585, 0.398, True)
    assert (bearing.temperature_max_c, bearing.speed_limit_rpm, bearing.insert) == (None, None, "")
    assert [look_up(text).lubrication.relubricatable for text in ("6205", "6205Z", "6205LLU")] == [
        True,
        True,
        False,
    ]
    assert (bearing.ball_count_uncertain, look_up("6306").ball_count_uncertain) == (False, True)


def test_every_deep_groove_size_has_the_orders_of_balls_that_fit_between_its_rings():
    for name in deep_groove.FAMILY.suggest(""):
        bearing = look_up(name)
        # The races' orders add up to the number of balls, and the cage's order gives their size.
        balls, pitch_mm = bearing.orders.bpfo + bearing.orders.bpfi, bearing.mean_diameter_mm
        ball_mm = (1 - 2 * bearing.orders.ftf) * pitch_mm
        assert balls == pytest.approx(round(balls), abs=0.002)
        # A ball is thicker than either ring, and all three share the height between bore and outside.
        assert 1 / 3 < ball_mm / ((bearing.outside_mm - bearing.bore_mm) / 2) < 1
        # Without a filling slot, the balls that can be put in take about half of the pitch circle.
        assert 1 / 3 < balls * ball_mm / (math.pi * pitch_mm) < 2 / 3
        assert bearing.ball_count_uncertain or bearing.ratings.cr_kn


@pytest.mark.parametrize("text", ["6205/2Z", "6205 C3 2RS", "6205/C3 ZZ", "6205.2RSR.C3", "6205-2RS1/C3GJN"])
def test_seals_are_seen_wherever_they_stand(text):
    assert look_up(text).lubrication.relubricatable is False


@pytest.mark.parametrize(
    ("name", "thickener"),
    [
        ("Mobil Polyrex EM", "urea"),
        ("shell gadus s2 v220 2", "lithium"),
        ("Kalziumsulfonat", "calcium"),
        ("sodium", "sodium"),
        ("lithium with PTFE", "lithium"),
        ("SE-1 (L749)", "urea"),
        ("15K", "barium"),
        ("EP2 from the 15K drum", ""),
        ("n/a", ""),
    ],
)
def test_thickener_by_name(name, thickener):
    assert thickener_of(name) == thickener


def test_mixing_follows_the_catalogue_and_is_silent_on_the_unknown():
    effects = [mixing_effect("lithium", other) for other in ("lithium", "", "calcium", "sodium")]
    assert effects == ["", "", "may change markedly", "changes drastically"]
