"""What the rules make of a waveform's diagnosis, given the unit's history."""

import numpy as np
import pytest
from scipy.io import wavfile

from monitor.model.findings import RECORD_SUFFICES, Diagnosis, Evidence, Sign
from monitor.model.readings import Reading
from monitor.model.times import HOUR_NS, SECOND_NS
from monitor.simulate.signals import housing_acceleration_g
from tests.benchmarks.history import replayed
from tests.support.plants import START_S, Monitored

CLEAN = Diagnosis("none")
OUTER_RACE = Diagnosis("outer_race", 86.6, 0.1, 0.83, Evidence((3e3, 4e3), [86.6], [], "Lines show."))


def sounding(sound):
    return Diagnosis("none", signs={sound: Sign(2.0, "makes a noise")})


def changes(*steps, **settings):
    """Each step is a number of hourly waveforms, their diagnosis, and any values that are not the usual."""
    unit, hour = Monitored(bearing="UCP205D1", **settings), 0
    for count, diagnosis, *others in steps:
        for _ in range(count):
            hour += 1
            values = {"acceleration_rms_g": 0.2, "temperature_c": 45.0, "speed_rpm": 1450.0} | dict(*others)
            time_ns = START_S * SECOND_NS + hour * HOUR_NS
            unit.feed([Reading("unit", time_ns, values, from_waveform=True, diagnosis=diagnosis)])
    return unit.changes


def story(found):
    return [(each.change, each.severity, each.finding) for each in found if each.rule == "abnormal_noise"]


@pytest.mark.parametrize(
    ("sound", "row", "remedy"),
    [
        ("shaft_slip", 1, "thicker shaft"),
        ("skewed_mounting", 2, "Remount"),
        ("dirt", 4, "watch it closely"),
        ("poor_lubrication", 5, "Regrease"),
        ("tight_clearance", 6, "refit the adapter"),
        ("looseness", 7, "Retighten"),
    ],
)
def test_new_sound_is_a_notice_with_the_catalogues_cause_and_remedy(sound, row, remedy):
    raised, cleared = changes((10, CLEAN), (3, sounding(sound)), (6, CLEAN))
    assert story([raised, cleared]) == [("raised", "notice", sound), ("cleared", "notice", sound)]
    assert "makes a noise. This is consistent with" in raised.message
    assert remedy in raised.action
    assert raised.source.endswith(f"table 14.8, row {row}")


@pytest.mark.parametrize("sound", RECORD_SUFFICES)
def test_simulated_sound_is_named_through_replay(sound, tmp_path):
    rng, rows = np.random.default_rng(1), []
    for index, heard in enumerate([None] * 10 + [sound] * 3):
        rows.append({"unit": "fan", "time": START_S + 600 * index, "waveform": tmp_path / f"{index}.wav"})
        wavfile.write(rows[-1]["waveform"], 12_800, housing_acceleration_g(rng, 1450, sound=heard))
    (raised,) = replayed({"fan": {"bearing": "UCP205D1", "rpm": 1450}}, rows)
    assert (raised["finding"], raised["share"]) == (sound, 1)


def test_two_records_of_a_sound_raise_nothing():
    assert changes(*[(2, sounding("looseness")), (1, CLEAN)] * 5) == []


@pytest.mark.parametrize("sound", ["poor_lubrication", "tight_clearance"])
def test_whine_that_was_always_there_is_the_machines_own(sound):
    assert changes((100, sounding(sound))) == []


def test_squeal_on_a_bearing_that_got_louder_is_a_warning():
    found = changes(
        (40, sounding("poor_lubrication")), (9, sounding("poor_lubrication"), {"acceleration_rms_g": 0.4})
    )
    assert story(found) == [("raised", "warning", "poor_lubrication")]
    assert "runs louder than usual" in found[0].message


def test_screech_on_a_bearing_that_got_hotter_is_a_warning_and_no_more():
    found = changes((40, CLEAN), (3, sounding("tight_clearance"), {"temperature_c": 55.0}))
    assert story(found) == [("raised", "warning", "tight_clearance")]


def test_defect_comes_with_its_confidence_and_evidence():
    (raised,) = changes((3, OUTER_RACE))
    assert "the rate of damage on the outer race (confidence 0.83). Lines show." in raised.message


def test_cage_is_named():
    assert story(changes((3, Diagnosis("cage", 9.6, 0.3, 0.7)))) == [("raised", "warning", "cage")]


def test_site_may_ignore_faint_defects():
    assert changes((3, OUTER_RACE), alerts={"abnormal_noise": {"min_impact_share": 0.25}}) == []


def test_record_in_which_no_defect_was_looked_for_clears_nothing():
    found = changes((3, OUTER_RACE), (9, Diagnosis("none", searched=False)))
    assert story(found) == [("raised", "warning", "outer_race")]


def test_level_alert_gets_its_name_from_the_waveforms_and_keeps_it():
    found = changes(
        (100, CLEAN),
        (5, CLEAN, {"acceleration_rms_g": 0.6}),
        (3, OUTER_RACE, {"acceleration_rms_g": 0.6}),
        (3, OUTER_RACE, {"acceleration_rms_g": 2.0}),
    )
    assert story(found) == [
        ("raised", "warning", "unspecified"),
        ("updated", "warning", "outer_race"),
        ("escalated", "critical", "outer_race"),
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [("1x", "consistent with unbalance"), ("2x", "consistent with misalignment"), ("", "or a loose part")],
)
def test_high_vibration_names_the_line_that_dominates(line, words):
    (raised,) = changes((2, Diagnosis("none", dominant_line=line), {"velocity_rms_mm_s": 6.0}))
    assert words in raised.message
