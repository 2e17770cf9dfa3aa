"""A bearing's own values, in the plant file and in the site's table."""

import re
from pathlib import Path

import pytest
import yaml

from monitor.catalog.figures import figures
from monitor.config import plant_from_mapping
from monitor.model.errors import InputError

GIVEN = {
    "bore_mm": 26,
    "cr_kn": 20,
    "c0_kn": 9,
    "temperature_min_c": -5,
    "temperature_max_c": 85,
    "temperature_peak_c": 105,
    "speed_limit_rpm": 3000,
    "relubricatable": False,
    "relubrication_hours": [4000, 9000],
    "relubrication_days": [30, 45],
    "regrease_g": 7,
    "grease_life_hours": 12_345,
    "equivalent_load_n": 2000,
    "l10_hours": 54_321,
    "static_safety": 1.1,
    "bpfo_order": 3.1,
    "bpfi_order": 4.9,
    "bsf_order": 2.1,
    "ftf_order": 0.38,
}


@pytest.fixture
def known(tmp_path):
    def figures_of(bearing, table=None, encoding="utf-8", **unit):
        plant = {"units": [{"id": "a", "bearing": bearing, "rpm": 1000} | unit]}
        if table is not None:
            (tmp_path / "own.csv").write_bytes(table.encode(encoding))
            plant["bearing_table"] = "own.csv"
        config = plant_from_mapping(plant, tmp_path).unit_configs[0]
        return figures(config.bearing, config.duty)

    return figures_of


@pytest.mark.parametrize("key", GIVEN)
def test_each_key_of_limits_takes_effect(known, key):
    assert known({"designation": "UCP205D1", key: GIVEN[key]})[key].value == GIVEN[key]


def test_values_feed_the_formulas_and_carry_the_sources_given(known):
    found = known(
        {"cr_kn": 20, "equivalent_load_n": 2000, "element": "roller", "sources": {"cr_kn": "data sheet"}}
    )
    assert found["l10_hours"].value == pytest.approx(1e6 / 60_000 * 10 ** (10 / 3), abs=0.1)
    assert (found["cr_kn"].source, found["equivalent_load_n"].source) == ("data sheet", "site setting")


def test_the_sites_equivalent_load_wins_over_the_units_loads(known):
    found = known({"designation": "UCP205", "equivalent_load_n": 1550}, radial_load_n=900)
    assert found["l10_hours"].value == pytest.approx(1e6 / 60_000 * 10**3, abs=0.1)


def test_a_nipple_on_a_plain_number_brings_the_table_with_it(known):
    assert known({"designation": "UCP205", "relubricatable": True})["relubrication_hours"].value == [
        1500,
        3000,
    ]


def test_only_the_sites_own_grease_life_cuts_the_sites_interval(known):
    found = known({"relubrication_hours": [4000, 9000], "grease_life_hours": 15_000})
    assert found["relubrication_hours"].value == [4000, 5000]


def test_geometry_replaces_the_estimate(known):
    found = known({"designation": "6203", "balls": 8, "ball_mm": 6.75, "pitch_mm": 28.5})
    assert found["bpfo_order"] == (
        pytest.approx(3.053, abs=0.001),
        "calculated from the geometry (site setting)",
    )


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ({"balls": 9, "ball_mm": 8}, "the geometry lacks pitch_mm"),
        ({"balls": 9, "ball_mm": 39, "pitch_mm": 8}, "do not fit"),
        ({"designation": "UCP205", "bore_mm": 60}, "is not below outside_mm 52"),
        ({"temperature_max_c": 90, "temperature_peak_c": 80}, "is below temperature_max_c"),
    ],
)
def test_values_that_contradict_each_other_are_refused(known, values, text):
    with pytest.raises(InputError, match=rf"units\[a\]\.bearing: .*{text}"):
        known(values)


def test_site_table_as_a_german_spreadsheet_saves_it(known):
    table = (
        "Unsere Lager\r\n\r\nDesignation;Cr (kN);Relubrication hours;Supplier;Notes\r\n"
        "NU 2210 E;90,5;2000-4000;Müller;\r\nUCP205D1;14;;;old stock\r\n"
    )
    own, overlaid = (known(name, table, "cp1252") for name in ("nu2210e", "UCP205D1"))
    assert (own["cr_kn"], own["relubrication_hours"].value) == ((90.5, "site table own.csv"), [2000, 4000])
    assert (overlaid["cr_kn"].value, overlaid["speed_limit_rpm"].value) == (14, 4800)
    assert known({"designation": "NU2210E", "cr_kn": 80}, table)["cr_kn"].value == 80


def test_row_of_units_in_the_site_table_is_heeded(known):
    found = known(
        "NU2210", "designation,cr_kn,temperature_max_c,bore_mm\n,N,°F,(optional)\nNU2210,90500,212,50"
    )
    assert [found[key].value for key in ("cr_kn", "temperature_max_c", "bore_mm")] == [90.5, 100, 50]


def test_a_row_with_a_maker_serves_only_that_maker(known):
    table = "designation,maker,cr_kn\n6205,SKF,14.8\n"
    assert [known("6205", table, maker=maker)["cr_kn"].value for maker in ("SKF", "NSK")] == [14.8, 14]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("", "own.csv: has no header"),
        ("designation,cr_kn\nA1,5\nNU2210,much", "own.csv:3: cr_kn: 'much' is not a number"),
        ("designation,cr_kn\nNU2210,-4", "own.csv:2: cr_kn: -4.0 must be"),
        ("designation,cr_kn\nNU2210,4\nnu 2210,5", "own.csv:3: 'nu 2210' is already in"),
        ("designation,cr_kn\nNU2210,90,5", "own.csv:2: has 3 cells under 2 columns"),
        ("designation;speed_limit_rpm\nNU2210;4.800", "a decimal or a thousands mark"),
        ("designation,cr_kn\n,tons\nNU2210,9", "own.csv:2: 'tons' is not a unit of cr_kn"),
        ("designation,contact_angle_deg\n,[rad]\nNU2210,0.7", "'[rad]' is not a unit of contact_angle_deg"),
        ("designation,temp_max_c\nNU2210,90", "Did you mean temperature_max_c?"),
        ("designation,bpfo_order,bpfi_order\nNU2210,9,5", "own.csv:2: bpfo_order 9 is above"),
    ],
)
def test_error_in_the_site_table_is_named(known, table, text):
    with pytest.raises(InputError, match=re.escape(text)):
        known("NU2210", table)


def test_the_manuals_examples_load(known):
    page = (Path(__file__).parents[2] / "docs/reference/catalogue.md").read_text(encoding="utf-8")
    plant, table = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("yaml", "csv"))
    generator, fan = (known(unit["bearing"]) for unit in yaml.safe_load(plant)["units"])
    assert (round(generator["bpfo_order"].value, 3), fan["relubrication_days"].value) == (3.585, [30, 45])
    assert known("LM104949", table)["relubrication_hours"].value == [2000, 4000]


def test_the_number_of_rollers_alone_settles_an_estimate(known):
    estimated, counted = known("NU 310"), known({"designation": "NU 310", "balls": 14})
    assert "for 11 to 15 rollers" in estimated["bpfo_order"].source
    assert counted["bpfo_order"].source == "estimated for 14 rollers (site setting)"
    assert counted["bpfo_order"].value + counted["bpfi_order"].value == pytest.approx(14)
    assert counted["ftf_order"].value == estimated["ftf_order"].value


def test_the_sites_limits_are_not_overruled_by_an_estimate(known):
    assert known({"designation": "22216", "speed_limit_rpm": 1000})["speed_limit_rpm"].value == 1000
    assert known({"designation": "6205", "temperature_peak_c": 90})["temperature_max_c"].value == 90


def test_a_misspelt_number_of_the_sites_own_is_suggested_but_not_its_neighbour(tmp_path):
    (tmp_path / "own.csv").write_text("designation,cr_kn\nSLEWRING-40,5\n")
    units = [{"id": "a", "bearing": "SLEWRNIG-40"}, {"id": "b", "bearing": "SLEWRING-41"}]
    plant = plant_from_mapping({"units": units, "bearing_table": "own.csv"}, tmp_path)
    assert ["Did you mean SLEWRING-40?" in each for each in plant.undecoded] == [True, False]
