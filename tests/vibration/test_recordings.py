"""The diagnosis on measured records of eight rigs. `make benchmark` gives the figures by rig."""

from collections import Counter

import pytest

from monitor.catalog import look_up
from monitor.model.readings import Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.analysis import analyse
from tests.support import recordings
from tests.support.signals import diagnose


def verdicts(orders_of, pieces=lambda samples, _: [samples]):
    counts = Counter()
    for row in recordings.labelled():
        samples, rate_hz = recordings.load(row)
        for piece in pieces(samples, rate_hz):
            finding = diagnose(piece, rate_hz, float(row["rpm"]), orders_of(row)).finding
            counts[recordings.verdict(row["label"], finding)] += 1
    return counts


def named(file):
    return recordings.manifest()[file]


def test_damage_is_found_and_named_and_sound_bearings_are_spared():
    counts = verdicts(recordings.orders)
    assert counts["right"] + counts["unnamed"] >= 88
    assert counts["right"] >= 76
    assert max(counts["wrong"], counts["accused"]) <= 1


def test_damage_is_found_without_orders():
    counts = verdicts(lambda _: DefectOrders())
    assert counts["unnamed"] >= 75
    assert counts["accused"] <= 2


def test_single_seconds_are_seldom_misnamed():
    counts = verdicts(recordings.orders, lambda samples, rate_hz: recordings.seconds(samples, rate_hz)[:2])
    damaged = counts.total() - counts["accused"] - counts["cleared"]
    assert counts["right"] > damaged / 3
    assert max(counts["wrong"], counts["accused"]) < damaged / 100


@pytest.mark.parametrize(
    ("file", "finding"),
    [
        pytest.param("more/uestc/I_1400_1.wav", "inner_race", id="clipped"),
        pytest.param("more/uestc/O_800_1.wav", "outer_race", id="skidding, five per cent slow"),
        pytest.param("more/uestc/O_1000_4.wav", "outer_race", id="three times a turn, with the cage's lines"),
        pytest.param("more/uestc/B_1200_2.wav", "unspecified", id="bursts beside faint lines of a race"),
        pytest.param("more/vbl/bearing_020_y.wav", "unspecified", id="many faint lines at a low kurtosis"),
        pytest.param("cwru/287_FE.wav", "ball", id="bursts with a ball's ragged lines"),
        pytest.param("cwru/3001_DE.wav", "unspecified", id="lines that fit no part"),
        pytest.param("more/gearbox/gear_70_a4.wav", "none", id="a belt's crowd of lines"),
        pytest.param("more/vbl/misalg_z_096-3_x.wav", "none", id="a knock in each turn"),
    ],
)
@pytest.mark.parametrize("speed_share", [0.97, 1, 1.03])
def test_hard_record(file, finding, speed_share):
    assert recordings.diagnosis(named(file), speed_share).finding == finding


@pytest.mark.parametrize(("file", "second"), [("more/uestc/I_1000_1.wav", 2), ("more/uestc/I_1200_1.wav", 1)])
def test_an_inner_races_sideband_is_not_named_as_the_outer_race(file, second):
    """One second is too short to part this inner race from the fifth shaft harmonic."""
    row = named(file)
    samples, rate_hz = recordings.load(row)
    piece = recordings.seconds(samples, rate_hz)[second]
    assert diagnose(piece, rate_hz, float(row["rpm"]), recordings.orders(row)).finding in {
        "inner_race",
        "unspecified",
    }


def test_an_outer_races_own_sidebands_are_not_taken_for_a_knock_in_each_turn():
    row = named("cwru/295_FE.wav")
    samples, rate_hz = recordings.load(row)
    assert (
        diagnose(samples[:rate_hz], rate_hz, float(row["rpm"]), recordings.orders(row)).finding
        == "outer_race"
    )


def test_a_line_of_another_shaft_near_the_stated_speed_is_not_taken_for_the_speed():
    row = named("more/gearbox/gear_30_a4.wav")
    assert recordings.diagnosis(row, 1.03).speed_rpm == pytest.approx(float(row["rpm"]), rel=0.002)


@pytest.mark.parametrize(("second", "speed_share"), [(1, 0.97), (2, 1.03)])
def test_a_gearboxs_broad_humps_are_no_damage_in_a_second_that_does_not_show_the_speed(second, speed_share):
    row = named("more/gearbox/gear_30_a4.wav")
    samples, rate_hz = recordings.load(row)
    piece = recordings.seconds(samples, rate_hz)[second]
    assert diagnose(piece, rate_hz, speed_share * float(row["rpm"]), recordings.orders(row)).finding == "none"


def test_a_ball_that_its_lines_name_is_as_strong_as_its_bursts():
    diagnosis = recordings.diagnosis(named("cwru/287_FE.wav"))
    assert diagnosis.impact_share >= 0.3
    assert diagnosis.evidence.words.endswith("irregular bursts.")


def test_quantised_samples_are_not_clipping():
    samples, rate_hz = recordings.load(named("more/vbl/normal_001-6_z.wav"))
    assert analyse(Waveform("pump", 1, samples, rate_hz), 2970, DefectOrders())[1] is None


def test_a_faint_line_of_a_sound_machine_does_not_pass_for_one_of_many_roller_counts():
    """This rig's sound bearing has a line at 5.7 times the shaft's speed, where 14 rollers would put one."""
    bearing, row = look_up("NU 310"), named("more/uestc/N_800_5.wav")
    record = *recordings.load(row), float(row["rpm"]), bearing.orders
    assert diagnose(*record, orders_estimated=True, element_count=bearing.element_count).finding == "none"
