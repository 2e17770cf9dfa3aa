import re
from dataclasses import replace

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
        ("6205 zz", "6205 ZZ"),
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
        ("62O5-2RS", "", "Did you mean 6205-2RS?"),
        ("UPC205", "NSK", "Did you mean UCP205?"),
        ("UN 310 ECP", "", "Did you mean NU 310 ECP?"),
        ("UCCP205", "", "Did you mean UCP205?"),
        ("UCP205/L999", "", "Its codes are L535"),
        ("NAP205", "", "FYH's. Give the maker"),
        ("BPP5", "ASAHI", "Did you mean BPP205"),
    ],
)
def test_refusal_names_the_way_out(text, maker, hint):
    with pytest.raises(InputError, match=re.escape(hint)):
        look_up(text, maker)


@pytest.mark.parametrize(
    "text",
    [
        "UCP219",
        "UKP214",
        "30299",
        "6023ZZ",
        "HK2216",
        "GE40ES",
        "P2B-E-207",
        "SY 52 TF",
        "1234",
        "12345",
        "6" * 9999,
    ],
    ids=lambda text: text[:12],
)
def test_no_other_bearing_is_taken_or_suggested_for_an_unknown_number(text):
    with pytest.raises(InputError, match=r"is not a part number that the catalogue knows\.$"):
        look_up(text)


@pytest.mark.parametrize(
    ("text", "maker", "listed", "lister"),
    [
        ("NA4905", "INA", "NA 4905", "IKO"),
        ("NA4905-2RSR", "INA", "NA 4905 UU", "IKO"),
        ("UCT212", "NSK", "UCT212D1", "NTN"),
        ("SKF UCP205", "", "UCP205D1", "NTN"),
        ("NN3020", "SKF", "NN3020", "NTN"),
    ],
)
def test_a_standard_number_takes_the_figures_of_the_maker_that_lists_it_and_says_so(
    text, maker, listed, lister
):
    bearing, own = look_up(text, maker), look_up(listed)
    assert (bearing.ratings, bearing.speed_limit_rpm) == (own.ratings, own.speed_limit_rpm)
    assert (bearing.lubrication.is_regreased, bearing.is_estimate, own.is_estimate) == (True, True, False)
    assert bearing.notes[0].startswith(f"Another maker's figures: those that {lister}")


@pytest.mark.parametrize(
    ("text", "listed"),
    [("CF10", "CF 10 B"), ("CF 10 UUR", "CF 10 BUUR"), ("CF10-1", "CF 10-1 B"), ("UCP205/D1", "UCP205D1")],
)
def test_a_number_as_the_trade_shortens_it_is_the_listed_one(text, listed):
    assert look_up(text) == look_up(listed)


@pytest.mark.parametrize("text", ["32010XU", "7205C", "4T-32008X"])
def test_a_catalogues_own_figures_win_over_the_typical_ones(text):
    assert ("NTN CAT" in look_up(text).ratings.cr_kn.source, look_up(text).is_estimate) == (True, False)


@pytest.mark.parametrize(
    ("text", "known", "suffix"),
    [
        ("6205DDUCM NS7S", "6205DDU", "NS7S"),
        ("6205 XYZ", "6205", "XYZ"),
        ("6205QQ2RS", "6205-2RS", "QQ"),
        ("6205ZZXYZ", "6205ZZ", "XYZ"),
        ("UCP205D1-HR5", "UCP205D1", "HR5"),
        ("NA 4906 X", "NA 4906", "X"),
        ("SY 50 TF/VA228", "SY 50 TF", "VA228"),
    ],
)
def test_a_suffix_that_is_not_understood_is_noted_and_changes_nothing(text, known, suffix):
    bearing = look_up(text)
    assert bearing.notes == (f"Suffix not understood: {suffix}. It is taken to change no limit.",)
    assert replace(bearing, designation=known, notes=()) == look_up(known)


@given(
    st.builds(
        str.__add__,
        st.sampled_from(["", "UCP2", "62", "222", "NU 3", "SNL 5", "SY ", "RAS ", "P2B-SC-", "YAR 2"]),
        st.text("UCPFKX2051348D-/;+LJH .", max_size=14) | st.text(max_size=20),
    ),
    st.sampled_from(["", "FYH", "ASAHI", "IKO", "SKF"]),
)
def test_any_text_gives_a_bearing_or_nothing(text, maker):
    bearing = find(text, maker)
    assert bearing is None or bearing.bore_mm > 0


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
