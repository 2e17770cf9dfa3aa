import math
from statistics import fmean

import pytest

from monitor.catalog import grease_needs, look_up
from monitor.catalog.bearing import Duty, Fitting
from monitor.catalog.figures import figures
from monitor.catalog.iso import defect_orders, sizes
from monitor.model import rules_data

SIZES = rules_data.table_by_first_column("iso-series/sizes.csv")
TYPES = rules_data.table_by_first_column("iso-series/types.csv")
DUTY = Duty(rpm=500)


def test_every_listed_size_is_decoded_and_has_every_figure_marked_as_an_estimate():
    for name, row in SIZES.items():
        bearing = look_up(name, "ZKL")
        assert (bearing.bore_mm, bearing.outside_mm) == (float(row["bore_mm"]), float(row["outside_mm"])), (
            name
        )
        assert TYPES[row["type"]]["description"] in bearing.description, name
        assert bearing.speed_limit_rpm.value <= float(row["highest_speed_rpm"]), name
        known = figures(bearing, DUTY)
        for key in (
            "temperature_max_c",
            "speed_limit_rpm",
            "cr_kn",
            "c0_kn",
            "relubrication_hours",
            "regrease_g",
            "bpfo_order",
        ):
            assert (known[key].value is not None, known[key].source[:8]) == (True, "estimate"), (name, key)


@pytest.mark.parametrize(
    ("text", "bore_mm", "description"),
    [
        ("22216 EK + H316", 80, "open spherical"),
        ("SNL 517 + 22217 EK", 85, "open spherical roller bearing in a plummer block SNL 517"),
        ("1210 EKTN9 + H 210 + SE 510", 50, "open self-aligning ball bearing in a plummer block SE 510"),
        ("SNV140-L + 22216-E1-K", 80, "open spherical roller bearing in a plummer block SNV140 L"),
        ("310K", 50, "open deep-groove"),
        ("205PP", 25, "sealed deep-groove"),
        ("23224 CCK/W33", 120, "open spherical"),
        ("23044 CC/W33", 220, "open spherical"),
        ("22222 EJW33", 110, "open spherical"),
        ("BS2-2216-2CS", 80, "sealed spherical"),
        ("NU 316 ECP", 80, "open cylindrical"),
        ("NJ2205-E-XL-TVP2-C3", 25, "open cylindrical"),
        ("N 1011", 55, "open cylindrical"),
        ("7310 BECBM", 50, "open angular"),
        ("QJ 208 MA", 40, "open angular"),
        ("3309 A", 45, "open double-row angular"),
        ("5205ZZ", 25, "sealed double-row angular"),
        ("HR30210J", 50, "open tapered"),
        ("4T-30210", 50, "open tapered"),
        ("32010 X/Q", 50, "open tapered"),
        ("51208", 40, "open thrust ball"),
        ("29412 E", 60, "open thrust roller"),
        ("6317 M/C3VL0241", 85, "open deep-groove"),
        ("E2.6205-2Z", 25, "sealed deep-groove"),
        ("W 6001-2RS1", 12, "sealed deep-groove"),
        ("6805", 25, "open deep-groove"),
        ("62/22", 22, "open deep-groove"),
        ("Bearing, ball, 6205 ZZ SKF", 25, "sealed deep-groove"),
        # In these, the digits could be split in another way.
        ("608-2Z", 8, "sealed deep-groove"),
        ("6072Z", 7, "sealed deep-groove"),
        ("63002RS", 10, "sealed deep-groove"),
        ("63002-RS", 15, "open deep-groove"),
        ("62205-2RS1", 25, "sealed deep-groove"),
        ("32022RS", 15, "sealed double-row angular"),
        ("2302-2RS1TN9", 15, "sealed self-aligning"),
    ],
)
def test_the_series_and_the_bore_are_read_and_the_suffixes_understood(text, bore_mm, description):
    bearing = look_up(text)
    assert (bearing.bore_mm, bearing.description[: len(description)], bearing.notes) == (
        bore_mm,
        description,
        (),
    )


CONTACT = [
    "-2RS1",
    "-2RSH",
    ".2RSR.C3",
    "-C-2HRS",
    "DDUCM",
    "LLU/C3",
    " 2 RS",
    " C3 2RS",
    "EE",
    "-2NSE",
    "-2RSNR",
]
NON_CONTACT = ["-2RZ", "TVH2RZ", "-2RSL", "-2BRS", " VV", "LLB", "-2RU", "-2NKE"]
SHIELDS = ["-2Z", "ZZC3", "/2Z", "C2Z", "ZZE", "/C3 ZZ"]


@pytest.mark.parametrize(
    ("suffixes", "is_regreased", "max_c", "rpm"),
    [
        (CONTACT, False, 100, 8500),
        (NON_CONTACT, False, 100, 13_000),
        (SHIELDS, False, 110, 13_000),
        (["DU", "-RS1", "LU"], True, 100, 8500),
        (["", "Z", "-Z/C3", " TN9", "NR", "E"], True, 110, 13_000),
    ],
)
def test_each_makers_seals_decide_greasing_temperature_and_speed(suffixes, is_regreased, max_c, rpm):
    for suffix in suffixes:
        bearing = look_up(f"6205{suffix}")
        found = (
            bearing.lubrication.is_regreased,
            bearing.temperature_max_c.value,
            bearing.speed_limit_rpm.value,
        )
        assert (*found, bearing.notes) == (is_regreased, max_c, rpm, ()), suffix
        assert bool(grease_needs.life_hours(bearing, DUTY)) != is_regreased, suffix


@pytest.mark.parametrize(
    ("text", "fitting", "max_c", "part"),
    [
        ("22216 E", Fitting(), 110, "ordinary grease"),
        ("22216 E", Fitting("oil"), 110, "ordinary oil"),
        ("22216-2RS", Fitting(), 90, "nitrile seals"),
        ("6205-2RS2", Fitting(), 110, "ordinary grease"),
        ("NU 310 ECM", Fitting(grease="Staburags NBU 8 EP"), 140, "grease Staburags"),
        ("NU 310 ECP", Fitting(grease="Staburags NBU 8 EP"), 120, "polyamide cage"),
        ("6310", Fitting(grease="Staburags NBU 8 EP"), 120, "the rings"),
        ("6310/S1", Fitting(grease="Staburags NBU 8 EP"), 140, "grease Staburags"),
        ("30230", Fitting(grease="Staburags NBU 8 EP"), 140, "grease Staburags"),
        ("6310-2Z", Fitting(grease="Staburags NBU 8 EP"), 110, "ordinary grease"),
    ],
)
def test_the_weakest_part_sets_the_temperature_limit(text, fitting, max_c, part):
    limit = look_up(text, fitting=fitting).temperature_max_c
    assert (limit.value, part in limit.source) == (max_c, True)


@pytest.mark.parametrize(
    ("text", "hours", "grams"),
    # k (14e6 / (1000 sqrt 50) - 200) is k x 1,780 h. The grams are 0.005 D B, or 0.002 D B through the ring.
    [
        ("6310", 17_799, 15),
        ("NU 310", 8899, 15),
        ("30310", 1780, 16),
        ("22310", 1780, 22),
        ("22310 W33", 1780, 8.8),
    ],
)
def test_interval_and_grams_follow_the_type(text, hours, grams):
    bearing = look_up(text)
    assert (round(grease_needs.interval(bearing, Duty(1000)).due_hours), bearing.regrease_g) == (hours, grams)


def test_a_machine_built_to_run_faster_than_the_cautious_speed_is_held_to_the_highest():
    limits = [look_up("22216").speed_limit_at(rpm).value for rpm in (None, 1500, 2380, 9000)]
    assert limits == [2400, 2400, 6000, 6000]
    assert look_up("6205-2RS").speed_limit_at(9000).value == 8500
    assert look_up("7020 ACD/P4ADGA", "SKF").speed_limit_rpm is None


def test_a_housing_alone_is_taken_to_hold_its_usual_bearing_and_says_so():
    bearing = look_up("SNL 517")
    assert (bearing.ratings, bearing.orders.bpfo) == (look_up("22217").ratings, None)
    assert "taken to hold a 22217 K" in bearing.caveats[0]


@pytest.mark.parametrize(
    ("text", "size", "bore_mm"),
    [
        ("SY 50 TF", 210, 50),
        ("FYTB 25 TF", 205, 25),
        ("SY 1.1/2 TF", 208, 38.1),
        ("YAR 205-100-2F", 205, 25.4),
        ("RASEY40", 208, 40),
        ("PASE40-XL-N", 208, 40),
        ("GE40-KRR-B", 208, 40),
        ("P2B-SC-100", 205, 25.4),
        ("F4B-SC-207", 212, 61.912),
        ("P2B-SCM-207", 213, 61.912),
        ("P2B-DL-40M", 208, 40),
        ("RAS 1 15/16", 210, 49.212),
        ("RAS1-1/4", 207, 31.75),
        ("RAS 1 1/16", 206, 26.987),
        ("RAS 15/16", 205, 23.812),
        ("RCJ 2", 211, 50.8),
        ("RCJ 2 3/8", 212, 60.325),
        ("NP25", 205, 25),
    ],
)
def test_a_housed_unit_has_the_insert_that_its_shaft_takes(text, size, bore_mm):
    bearing, ntn = look_up(text), look_up(f"UC{size}D1")
    assert (bearing.bore_mm, bearing.spare, bearing.notes) == (bore_mm, f"insert size {size}", ())
    known, ntns = figures(bearing, DUTY), figures(ntn, DUTY)
    for key in (
        "cr_kn",
        "temperature_max_c",
        "speed_limit_rpm",
        "relubrication_hours",
        "regrease_g",
        "bpfo_order",
    ):
        assert (known[key].value, known[key].source[:8]) == (ntns[key].value, "estimate"), key


def test_published_orders_are_exact_only_for_their_own_maker():
    own, other = look_up("22220-E1-XL", "FAG"), look_up("22220 E", "SKF")
    assert (own.orders.bpfo, own.orders_estimated, own.element_count) == (7.6149, False, None)
    assert (other.orders.bpfo, other.orders_estimated, other.element_count) == (7.6149, True, (16, 20))
    assert "range 6.77 to 8.46, for 16 to 20 rollers" in figures(other, DUTY)["bpfo_order"].source


def test_the_estimated_range_holds_the_published_number_of_elements_with_that_size_left_out():
    """The shares of a type are fitted anew to its other sizes, for docs/engineering/figures.md."""
    published = {row["size"]: row for row in rules_data.table("iso-series/orders.csv")}

    def shares(name):
        row, size = published[name], SIZES[name]
        bore_mm, outside_mm = float(size["bore_mm"]), float(size["outside_mm"])
        angle = math.radians(float(TYPES[size["type"]]["contact_angle_deg"]))
        ratio = (1 - 2 * float(row["ftf_order"])) / math.cos(angle)
        return ratio * (outside_mm + bore_mm) / 2 / (outside_mm - bore_mm), int(
            row["elements"]
        ) * ratio / math.pi

    within = {}
    for name, row in published.items():
        others = [
            shares(each) for each in published if each != name and SIZES[each]["type"] == SIZES[name]["type"]
        ]
        if others:
            fitted = dict(zip(("element_share", "fill"), map(fmean, zip(*others, strict=True)), strict=True))
            size = sizes.scaled(SIZES[name], float(SIZES[name]["bore_mm"]))
            _, (fewest, most) = defect_orders.estimate(size, TYPES[SIZES[name]["type"]] | fitted)
            within[name] = fewest <= int(row["elements"]) <= most
    assert (len(within), [name for name in within if not within[name]]) == (39, [])


def test_a_scaled_size_is_near_the_listed_one():
    """Each size is scaled from that of its series with half its bore, for docs/engineering/figures.md."""
    by_bore = {(row["series"], float(row["bore_mm"])): row for row in SIZES.values()}
    errors = {"cr_kn": [], "highest_rpm": []}
    for (series, bore_mm), row in by_bore.items():
        if half := by_bore.get((series, bore_mm / 2)):
            listed, scaled = sizes.scaled(row, bore_mm), sizes.scaled(half, bore_mm)
            for key, found in errors.items():
                found.append(abs(getattr(scaled, key) / getattr(listed, key) - 1))
    nine_in_ten = [round(sorted(each)[len(each) * 9 // 10], 2) for each in errors.values()]
    assert (len(errors["cr_kn"]), nine_in_ten) == (597, [0.45, 0.24])
