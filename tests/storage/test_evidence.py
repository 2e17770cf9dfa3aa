"""The thinned history of readings, and the waveforms that are kept."""

from itertools import pairwise

import numpy as np
import pytest

from monitor.model.alerts import AlertChange
from monitor.model.events import Event
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS, HOUR_NS
from monitor.storage.batch import Batch
from monitor.storage.store import open_store
from monitor.storage.waveforms import NewWaveform
from tests.support.engine import START_NS

SAMPLES = np.random.default_rng(0).normal(size=5000)
SIZE_BYTES = 25_000


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path) as opened:
        yield opened


def new(hour, unit="fan", axis="", normal_since_ns=0):
    time_ns = START_NS + hour * HOUR_NS
    waveform = Waveform(unit, time_ns, SAMPLES, 5000, axis)
    return NewWaveform(waveform, Reading(unit, time_ns, {}, axis, from_waveform=True), normal_since_ns)


def alert(hour, unit="fan"):
    time_ns = START_NS + hour * HOUR_NS
    return AlertChange(
        f"at {hour}", time_ns, unit, "overheating", "raised", "warning", None, 0, 0, "", "", ""
    )


def keep(store, hours, alerts=(), **options):
    for start in range(0, len(hours), 25):
        some = hours[start : start + 25]
        marks = [alert(hour, options.get("unit", "fan")) for hour in alerts if hour in some]
        store.commit(Batch(waveforms=[new(hour, **options) for hour in some], with_evidence=marks), 0)


def hours_of(store, unit="fan", which=lambda each: True):
    return [
        (each.time_ns - START_NS) // HOUR_NS for each in store.history.waveforms(unit)[::-1] if which(each)
    ]


def test_a_year_of_readings_is_kept_in_few_rows_and_loses_no_spike(store):
    store.readings_per_unit, spikes = 200, {1000: 130, 23_000: -20, 23_995: 99}
    for start in range(0, 24_000, 500):
        readings = [
            Reading("fan", START_NS + n * HOUR_NS // 2, {"temperature_c": spikes.get(n, 40)})
            for n in range(start, start + 500)
        ]
        store.commit(Batch(history=readings), 0)
    end_ns = START_NS + 500 * DAY_NS
    (year,) = store.history.trends("fan", (end_ns - 366 * DAY_NS, end_ns), 600, ["temperature_c"])
    assert (year.lows.min(), year.highs.max()) == (-20, 99)
    assert np.diff(year.times_ns, prepend=end_ns - 366 * DAY_NS).max() < 2 * DAY_NS
    spike_ns = START_NS + 23_000 * HOUR_NS // 2
    (zoomed,) = store.history.trends("fan", (spike_ns - 1, spike_ns + 1), 600, ["temperature_c"])
    assert zoomed.lows.min() == -20
    (everything,) = store.history.trends("fan", (0, end_ns), 10**9, ["temperature_c"])
    assert 1200 < len(everything.times_ns) < 1400
    assert 400 <= (end_ns - everything.times_ns[0]) / DAY_NS <= 405


def test_the_baseline_the_alerts_and_the_latest_stay_and_the_series_thins_with_age(store):
    keep(store, range(2000), alerts=[700, 1500])
    assert hours_of(store, which=lambda each: each.is_baseline) == [0]
    assert hours_of(store, which=lambda each: each.alert) == [700, 1500]
    series = hours_of(store, which=lambda each: not each.alert)
    gaps = [after - before for before, after in pairwise(series)]
    assert (len(series), series[-5:]) == (22, [*range(1995, 2000)])
    assert min(gaps[:3]) > 10 * max(gaps[-7:])
    assert max(gaps) < 600
    assert np.allclose(store.history.samples(store.history.waveforms("fan")[0].id), SAMPLES)


def test_at_the_cap_the_longest_series_goes_first_and_the_evidence_last(store):
    store.max_waveform_bytes = 12 * SIZE_BYTES
    keep(store, range(3), unit="slow")
    keep(store, range(300), alerts=[100])
    assert hours_of(store, "slow") == [0, 1, 2]
    assert ({0, 100, 299} < set(hours_of(store)), len(hours_of(store)) <= 9) == (True, True)
    store.max_waveform_bytes = 5.5 * SIZE_BYTES
    store.commit(Batch(), 0)
    assert (hours_of(store), hours_of(store, "slow")) == ([0, 100, 299], [0, 2])


def test_the_file_stays_within_the_cap(store):
    empty_bytes, store.max_waveform_bytes = store.path.stat().st_size, 40 * SIZE_BYTES
    for unit in range(30):
        keep(store, range(25), unit=f"unit-{unit}")
    store.close()
    assert store.path.stat().st_size - empty_bytes < (40 + 25) * SIZE_BYTES


def test_a_lower_cap_drops_a_long_record_and_not_the_evidence_that_fits(store):
    keep(store, range(3), alerts=[1])
    long = new(3)
    long.waveform.samples = np.zeros(100_000)
    store.commit(Batch(waveforms=[long]), 0)
    store.max_waveform_bytes = 2.5 * SIZE_BYTES
    store.commit(Batch(), 0)
    assert hours_of(store) == [0, 1]


def test_a_cap_of_nothing_keeps_nothing(store):
    keep(store, range(3))
    store.max_waveform_bytes = 0
    keep(store, range(3, 6))
    assert hours_of(store) == []


def test_a_new_bearing_gets_a_new_baseline_until_its_replacement_is_undone(store):
    replaced = Event("fan", START_NS + 5 * HOUR_NS, "replaced")
    keep(store, range(5))
    keep(store, range(5, 7), normal_since_ns=None)
    keep(store, range(7, 9), normal_since_ns=replaced.time_ns)
    assert hours_of(store, which=lambda each: each.is_baseline) == [0, 7]
    store.commit(Batch(undone=[replaced]), 0)
    assert hours_of(store, which=lambda each: each.is_baseline) == [0]
