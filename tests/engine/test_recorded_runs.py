"""The rules on measured runs to failure and on a wind turbine, with default settings.

Each bound comes from the data's authors, the manual or the crew's needs. tests/release has the alerts.
"""

from datetime import datetime, timedelta
from statistics import median

import pytest

from tests.benchmarks import after_history, history, plants
from tests.support import recordings

pytestmark = [pytest.mark.history, pytest.mark.timeout(900)]
at = datetime.fromisoformat


@pytest.fixture(autouse=True)
def _needs_the_recordings():
    recordings.manifest()


def test_ims_2_is_one_incident_that_names_bearing_1_after_its_damage_began_and_spares_the_others():
    (run,) = [row for row in recordings.table("runs.csv") if row["unit"] == "ims2_b1"]
    changes = history.from_waveforms(*history.IMS_2)
    first = changes[0]
    assert (first["unit"], first["severity"], first["finding"]) == ("ims2_b1", "warning", "outer_race")
    assert at(run["published_first_detection"]) <= at(first["time"])
    assert first["share"] <= 0.6
    assert {each["unit"] for each in history.call_outs(changes)} == {"ims2_b1"}
    assert {(each["incident"], each["likely_source"]) for each in changes} == {(first["incident"], "ims2_b1")}


@pytest.mark.parametrize(
    ("light", "heavy", "has_orders"),
    [("gear_10_a2", "gear_90_a2", True), ("healthy_00_a3", "healthy_60_a3", False)],
)
def test_a_gearboxs_own_lines_call_nobody_out_when_its_load_changes(light, heavy, has_orders):
    before, later = (recordings.manifest()[f"more/gearbox/{name}.wav"] for name in (light, heavy))
    assert after_history.first_call_out([before], later, has_orders=has_orders) is None


def test_a_race_fault_is_called_out_by_its_lines_alone_after_a_sound_history():
    rows = recordings.manifest()
    sound, damaged = rows["more/uestc/N_1200_1.wav"], rows["more/uestc/O_1200_2.wav"]
    assert "is struck" in after_history.first_call_out([sound], damaged, at_same_rms=True)["message"]


def test_ims_1_names_both_bearings_that_fail_and_neither_survivor():
    call_outs = history.call_outs(history.from_levels(*history.IMS_1, rpm=2000))
    assert {(each["unit"], each["likely_source"]) for each in call_outs} == {
        (name, name) for name in ("ims1_b3", "ims1_b4")
    }


@pytest.mark.parametrize("gain", [1, 0.03])
@pytest.mark.parametrize(("name", "rpm"), history.PRONOSTIA_RPM.items())
def test_pronostia_run_is_warned_in_time_if_its_level_gives_time(name, rpm, gain):
    """The crew needs ten minutes to reach a machine. A level that has not yet doubled cannot give them."""
    rows, first = history.telemetry(name), history.call_outs(history.from_levels(name, rpm=rpm, gain=gain))[0]
    times, levels_g = [at(row["timestamp"]) for row in rows], [float(row["rms_g"]) for row in rows]
    in_time = times[-1] - timedelta(minutes=10)
    until_then_g = [level_g for time, level_g in zip(times, levels_g, strict=True) if time <= in_time]
    has_doubled = median(until_then_g[-30:]) > 2 * median(until_then_g)
    assert first["severity"] == "warning"
    assert at(first["time"]) < (in_time if has_doubled else times[-1])

    # No limit is lower than 1.5 times a level's normal, so the warning must not come before such a rise.
    row = rows[times.index(at(first["time"]))]
    normals = {key: median(float(each[key]) for each in rows[:30]) for key in ("rms_g", "peak_g", "kurtosis")}
    assert any(float(row[key]) > 1.5 * normal for key, normal in normals.items())


def test_turbine_bearing_is_left_alone_and_every_added_drift_is_caught():
    rows, heat = history.telemetry("la_haute_borne_R80711")[:9000], plants.HEATS[0]
    outcome = history.watch_turbine(
        history.turbine_readings(rows, "generator_bearing_1_c", "nacelle_c"), [heat]
    )
    assert (outcome.call_outs, set(outcome.caught[heat.name]["unit"])) == (0, {True})
