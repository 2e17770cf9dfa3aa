"""The data behind the charts, from a real store."""

from datetime import UTC
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.config import plant_from_mapping
from monitor.engine.analysis_job import analysis_job
from monitor.model.display import Display
from monitor.model.events import Event
from monitor.model.findings import Diagnosis, EnvelopeSpectrum, Evidence
from monitor.model.limit_lines import LimitLine
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS, SECOND_NS, parse_time_ns
from monitor.simulate.signals import housing_acceleration_g
from monitor.storage.batch import Batch
from monitor.storage.store import open_store
from monitor.storage.waveforms import NewWaveform
from monitor.web.pages.spectra import diagnosis_chart, waveform_charts
from monitor.web.pages.trends import trend_charts

NOW_NS = parse_time_ns("2026-03-10T12:00:00Z", UTC)
METRIC, IMPERIAL = Display(), Display("°F", "in/s")
LIMITS = [
    LimitLine("temperature_c", "Limit", "critical", 100),
    LimitLine("temperature_c", "Lowest", "floor", -15),
]


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path) as opened:
        yield opened


def charts_of(store, readings, display=METRIC, events=()):
    store.commit(Batch(history=readings, events=list(events)), NOW_NS)
    units = list(dict.fromkeys(each.unit for each in readings))
    period_ns = min(NOW_NS - HOUR_NS, *(each.time_ns for each in readings)), NOW_NS + HOUR_NS
    return msgspec.json.decode(
        msgspec.json.encode(trend_charts(store.history, units, period_ns, LIMITS, display))
    )


def temperature_trend(store, by_age_ns, unit="fan", display=METRIC):
    readings = [Reading(unit, NOW_NS - age, {"temperature_c": value}) for age, value in by_age_ns.items()]
    (chart,) = charts_of(store, readings, display)["charts"]
    return chart


def test_every_level_of_a_waveform_is_a_quantity(store):
    _, reading = keep_waveforms(store, "6205", [{}])[0]
    assert {"kurtosis"} < reading.values.keys() <= QUANTITIES.keys()


def test_one_reading_at_the_limit_survives_among_ten_thousand(store):
    chart = temperature_trend(store, {n * MINUTE_NS: 100 if n == 4321 else 40 + n % 3 for n in range(10_000)})
    (line,), (limit,) = chart["lines"], chart["limits"]
    assert (len(line["times"]) < 610, max(line["highs"]), min(line["lows"])) == (True, limit["at"], 40)


def test_a_silence_is_left_blank_but_a_change_of_pace_is_not(store):
    slow = {n * HOUR_NS: 40 for n in range(1, 48)}
    fast = {n * 10 * SECOND_NS: 40 for n in range(360)}
    with_silence = {age: 40 for age in slow if not 10 * HOUR_NS < age < 20 * HOUR_NS}
    cases = {"changed pace": slow | fast, "silence": with_silence}
    blanks = [
        temperature_trend(store, ages, unit)["lines"][0]["highs"].count(None) for unit, ages in cases.items()
    ]
    assert blanks == [0, 1]


def test_the_cold_limit_shows_only_when_it_is_near(store):
    assert [len(temperature_trend(store, {0: value}, str(value))["limits"]) for value in (40, -5)] == [1, 2]


def test_values_and_limits_are_in_the_readers_units(store):
    chart = temperature_trend(store, {0: 40}, display=IMPERIAL)
    assert (chart["symbol"], chart["lines"][0]["highs"]) == ("°F", [104])
    assert chart["limits"] == [{"label": "Limit 212 °F", "kind": "critical", "at": 212}]


def test_of_many_axes_the_highest_are_drawn(store):
    readings = [Reading("fan", NOW_NS, {"velocity_rms_mm_s": n}, axis=str(n)) for n in range(6)]
    (chart,) = charts_of(store, readings)["charts"]
    assert ([line["label"] for line in chart["lines"]], chart["left_out"]) == (
        [f"axis {n}" for n in range(2, 6)],
        2,
    )


def test_a_machine_has_each_bearings_worst_axis_and_its_events(store):
    readings = [Reading("de", NOW_NS, {"velocity_rms_mm_s": n}, axis=axis) for n, axis in enumerate("xzy")]
    readings.append(Reading("nde", NOW_NS, {"velocity_rms_mm_s": 1}))
    events = [Event("nde", NOW_NS, "greased"), Event("nde", NOW_NS - 9 * DAY_NS, "replaced")]
    answer = charts_of(store, readings, events=events)
    assert [line["label"] for line in answer["charts"][0]["lines"]] == ["de, axis y", "nde"]
    assert [mark["label"] for mark in answer["marks"]] == ["nde: Greased"]


def test_a_sensor_that_has_fallen_silent_does_not_stand_for_its_bearing(store):
    readings = [
        Reading("de", NOW_NS - days * DAY_NS, {"velocity_rms_mm_s": value}, sensor=name)
        for name, days, value in (("old", 59, 4), ("new", 0, 3))
    ]
    (chart,) = charts_of(store, [*readings, Reading("nde", NOW_NS, {"velocity_rms_mm_s": 1})])["charts"]
    assert chart["lines"][0]["label"] == "de, new"


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.data(), st.sampled_from(list(QUANTITIES)), st.sets(st.integers(-HOUR_NS, 9000 * DAY_NS), min_size=1)
)
def test_any_readings_stay_inside_the_chart_and_keep_their_extremes(store, data, name, ages_ns):
    values = [data.draw(st.floats(QUANTITIES[name].lowest, QUANTITIES[name].highest)) for _ in ages_ns]
    unit = repr((name, ages_ns, values))
    readings = [
        Reading(unit, NOW_NS - age, {name: value}) for age, value in zip(ages_ns, values, strict=True)
    ]
    answer = charts_of(store, readings)
    (line,) = answer["charts"][0]["lines"]
    assert answer["range"][0] - 0.01 <= min(line["times"]) <= max(line["times"]) <= answer["range"][1] + 0.01
    assert line["times"] == sorted(line["times"])
    assert max(each for each in line["highs"] if each is not None) == pytest.approx(max(values), abs=1e-5)


def peaks_hz(chart, line=0):
    """The frequencies of a chart's lines that reach half of the highest."""
    values = np.array(chart["lines"][line]["values"])
    return list(chart["first_hz"] + chart["step_hz"] * np.flatnonzero(values > values.max() / 2))


def test_a_defects_line_stands_on_its_peak_and_its_harmonics_are_no_shaft_orders():
    amplitudes = [0.5 if n in {50, 100} else 0.01 for n in range(200)]
    spectrum = EnvelopeSpectrum(2.0, amplitudes, (3000, 4000), {"outer_race": 100, "inner_race": 150})
    evidence = Evidence((3000, 4000), [101, 201], [], "")
    chart = diagnosis_chart(
        Diagnosis("outer_race", 101, evidence=evidence, speed_rpm=1500, spectrum=spectrum)
    )
    assert (chart["markers"][0]["rate_hz"], peaks_hz(chart)) == (101, [101, 201])
    assert [(each["kind"], *each["labels"][:2]) for each in chart["markers"]] == [
        ("critical", "Outer race", "Outer race 2nd"),
        ("normal", "Shaft 1×", "Shaft 2×"),
        ("unknown", "Inner race", "Inner race 2nd"),
    ]


def config_of(bearing):
    return plant_from_mapping({"units": [{"id": "fan", "bearing": bearing}]}, Path()).unit_configs[0]


def keep_waveforms(store, bearing, records):
    rng, kept = np.random.default_rng(1), []
    for day, options in enumerate(records):
        rpm = options.get("speed_rpm", 1500)
        samples = housing_acceleration_g(rng, **options | {"speed_rpm": rpm})
        waveform = Waveform("fan", NOW_NS + day * DAY_NS, samples, 12_800)
        kept.append((waveform, analysis_job(waveform, rpm, config_of(bearing).bearing)()[0]))
    store.commit(Batch(waveforms=[NewWaveform(*each, 0) for each in kept]), NOW_NS)
    return kept


def latest_charts(store, bearing, records, display=METRIC):
    keep_waveforms(store, bearing, records)
    kept = store.history.waveforms("fan")
    return waveform_charts(store.history, kept[0], kept, config_of(bearing), display, UTC)


@pytest.mark.parametrize(("bearing", "found"), [("6205", "Outer race"), ("unknown", "Impacts")])
def test_damage_stands_far_above_the_baseline_with_or_without_orders(store, bearing, found):
    envelope = latest_charts(store, bearing, [{}, {}, {"defect_order": 3.585}])["envelope"]
    now, baseline = envelope["overlay"]["lines"]
    assert (baseline["label"], max(now["values"]) > 10 * max(baseline["values"])) == (
        "Baseline, 10 Mar 12:00",
        True,
    )
    assert envelope["markers"][0]["name"] == found
    assert peaks_hz(envelope["overlay"])[0] == pytest.approx(envelope["markers"][0]["rate_hz"], abs=1.5)
    assert (
        [each["label"][:2] for each in envelope["waterfall"]["lines"]],
        envelope["waterfall"]["chosen"],
    ) == (["10", "11", "12"], 2)


@pytest.mark.parametrize(("display", "rms"), [(METRIC, 5), (IMPERIAL, 5 / 25.4)])
def test_unbalance_has_its_true_height_and_meets_a_baseline_from_another_speed(store, display, rms):
    charts = latest_charts(store, "6205", [{"speed_rpm": 3000}, {"unbalance_mm_s": 5}], display)
    overlay = charts["velocity"]["overlay"]
    assert max(overlay["lines"][0]["values"]) == pytest.approx(rms, rel=0.03)
    assert [np.argmax(each["values"]) * overlay["step_hz"] for each in overlay["lines"]] == [25, 25]
    assert charts["is_stretched"]


def test_a_long_record_is_shortened_without_losing_its_peak(store):
    ((waveform, _),) = keep_waveforms(store, "6205", [{"duration_s": 8, "defect_order": 3.585}])
    kept = store.history.waveforms("fan")
    drawn = waveform_charts(store.history, kept[0], kept, config_of("6205"), METRIC, UTC)["waveform"]
    assert len(drawn["values"]) * drawn["step_s"] == pytest.approx(8, rel=0.001)
    assert (len(drawn["values"]) < 33_000, max(drawn["values"])) == (
        True,
        pytest.approx(waveform.samples.max(), abs=1e-3),
    )
