import io
import json
import math
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

from monitor.ingest.device_list import DeviceList
from monitor.ingest.mqtt.message import Message
from monitor.ingest.native import NativeDecoder
from monitor.model.errors import PayloadError
from monitor.model.events import Event
from monitor.model.problems import Problems
from monitor.model.quantities import QUANTITIES
from monitor.model.readings import Reading, Waveform
from monitor.physics.frequencies import DefectOrders
from monitor.vibration.analysis import analyse

TIME_NS = 1_772_439_300_000_000_000
ARRIVAL_NS = TIME_NS + 5_000_000_000


def decode(payload, kind="telemetry", unit="fan", retained=False):
    problems = Problems(clock_s=None)
    raw = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    decoder = NativeDecoder({"fan"}, ZoneInfo("Europe/Berlin"), problems, DeviceList())
    return decoder.decode(Message(f"bearings/{unit}/{kind}", raw, ARRIVAL_NS, retained)), dict(
        problems.counts
    )


def wav(samples, rate_hz=8000):
    file = io.BytesIO()
    wavfile.write(file, rate_hz, samples)
    return file.getvalue()


@pytest.mark.parametrize(
    "time",
    [
        *(1772439300 * 1000**power for power in range(4)),
        1772439300.0,
        "1772439300",
        "2026-03-02T08:15:00Z",
        "2026-03-02T08:15:00.000000000z",
        "2026-03-02T17:15:00+09:00",
        "2026-03-02 09:15:00",
    ],
)
def test_spellings_of_one_instant(time):
    assert decode({"time": time, "temperature_c": 20}) == (
        [Reading("fan", TIME_NS, {"temperature_c": 20.0})],
        {},
    )


@pytest.mark.parametrize(
    ("time", "reason"),
    [
        ("1970-01-01T00:00:41", "clock_wrong"),
        ("2000-01-01T00:00:41Z", "clock_wrong"),
        ("2099-01-01T00:00:00Z", "clock_wrong"),
        ("soon", "bad_time"),
        (True, "bad_time"),
    ],
)
def test_reading_with_an_unusable_time_is_kept_at_its_arrival(time, reason):
    (reading,), problems = decode({"time": time, "temperature_c": 20})
    assert (reading.time_ns, problems) == (ARRIVAL_NS, {reason: 1})


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (math.nan, "not_a_number"),
        (math.inf, "not_a_number"),
        (None, "not_a_number"),
        (True, "not_a_number"),
        ("hot", "not_a_number"),
        (10**400, "not_a_number"),
        (-127, "out_of_range"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_value_is_dropped_and_the_others_kept(value, reason):
    (reading,), problems = decode({"temperature_c": value, "speed_rpm": "1450", "rssi": -70})
    assert (reading.values, problems) == ({"speed_rpm": 1450.0}, {reason: 1})


def test_time_under_another_name_is_pointed_out():
    assert decode({"timestamp": 1772439300, "temperature_c": 20})[1] == {"unknown_key": 1}


@pytest.mark.parametrize("arrival_s", [1_792_888_200, 1_792_891_800])
def test_local_time_in_the_repeated_autumn_hour_is_the_one_at_its_arrival(arrival_s):
    decoder = NativeDecoder({"fan"}, ZoneInfo("Europe/Berlin"), Problems(), DeviceList())
    payload = b'{"time": "2026-10-25T02:30:00", "kurtosis": 3}'
    (reading,) = decoder.decode(Message("bearings/fan/telemetry", payload, (arrival_s + 2) * 10**9))
    assert reading.time_ns == arrival_s * 10**9


def test_misspelt_quantity_is_pointed_out():
    with pytest.raises(PayloadError, match="Did you mean temperature_c"):
        decode({"temperature": 55})


@pytest.mark.parametrize(
    ("reason", "payload", "options"),
    [
        ("not_json", b"", {}),
        ("not_json", b"\xff\xfe\xfd", {}),
        ("too_deep", b"[" * 100_000, {}),
        ("not_an_object", b"55", {}),
        ("no_quantity", {"rssi": -70}, {}),
        ("bad_axis", {"axis": "x\ny", "kurtosis": 3}, {}),
        ("unknown_unit", {"kurtosis": 3}, {"unit": "stranger"}),
        ("unknown_topic", {"kurtosis": 3}, {"kind": "config"}),
        ("too_large", b" " * (32 * 2**20 + 1), {}),
        ("retained_without_time", {"temperature_c": 78.4}, {"retained": True}),
        ("retained_without_time", {"event": "greased"}, {"kind": "event", "retained": True}),
        ("unknown_event", {"event": "polished"}, {"kind": "event"}),
        ("bad_time", {"event": "greased", "time": "last week"}, {"kind": "event"}),
        ("bad_waveform", {"samples": [0.1] * 100}, {"kind": "waveform"}),
        ("bad_waveform", {"samples": [], "sample_rate_hz": 1000}, {"kind": "waveform"}),
        ("bad_waveform", {"samples": [0.1] * 100, "sample_rate_hz": 0}, {"kind": "waveform"}),
        ("bad_waveform", {"samples": [[1, 2]] * 100, "sample_rate_hz": 1000}, {"kind": "waveform"}),
        ("bad_waveform", {"samples": [0.1, math.nan] * 50, "sample_rate_hz": 1000}, {"kind": "waveform"}),
        ("bad_waveform", wav(np.zeros(1000, np.float32))[:2058], {"kind": "waveform"}),
        ("unknown_key", {"event": "greased", "date": "2026-01-01"}, {"kind": "event"}),
        ("bad_waveform", {"samples": ["\ud800"] * 100, "sample_rate_hz": 1000}, {"kind": "waveform"}),
        ("bad_waveform", b"RIFF", {"kind": "waveform"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_payload_is_refused_with_its_reason(reason, payload, options):
    with pytest.raises(PayloadError) as caught:
        decode(payload, **options)
    assert caught.value.reason == reason


def test_event():
    payload = b'\xef\xbb\xbf{"event": "Greased", "by": "shift B", "note": "x\\ud800"}\0'
    assert decode(payload, "event") == ([Event("fan", ARRIVAL_NS, "greased", "shift B", "x?")], {})


def test_event_may_name_its_grease():
    assert decode({"event": "greased", "grease": "3ES"}, "event")[0][0].grease == "3ES"


def test_named_sensors_have_channels_of_their_own():
    channels = [
        decode({"sensor": name, "kurtosis": 3})[0][0].channel for name in ("a", 7, None, {"type": "x"})
    ]
    assert channels == ["telemetry/@a", "telemetry/@7", "telemetry/", "telemetry/"]


def test_wav_channels_become_axes_and_integers_have_no_scale():
    (mono,), _ = decode(wav(np.linspace(0, 2, 100, dtype=np.float32)), "waveform")
    assert (mono.axis, mono.in_g, mono.sample_rate_hz, mono.samples[-1]) == ("", True, 8000, 2)
    channels, _ = decode(wav(np.arange(300, dtype=np.int16).reshape(100, 3)), "waveform")
    assert [(each.axis, each.in_g, each.samples[0]) for each in channels] == [
        ("1", False, 0),
        ("2", False, 1),
        ("3", False, 2),
    ]


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just("greased")
KEYS = st.sampled_from([*QUANTITIES, "time", "axis", "event", "by", "samples", "sample_rate_hz", "range_g"])
WAVEFORMS = st.fixed_dictionaries(
    {
        "samples": st.lists(st.floats(-1e5, 1e5), min_size=4, max_size=20).map(lambda samples: samples * 16),
        "sample_rate_hz": st.floats(1, 2000) | st.floats(),
        "speed_rpm": st.floats(0, 3000) | st.floats(),
    }
)
GOOD_WAV = wav(np.sin(np.arange(200, dtype=np.float32)))
DAMAGED_WAVS = st.builds(
    lambda at, patch: GOOD_WAV[:at] + patch + GOOD_WAV[at + len(patch) :],
    st.integers(4, 70),
    st.binary(max_size=4),
)


def usable_or_refused(payload, kind):
    try:
        items, _ = decode(payload, kind)
    except PayloadError:
        return True
    readings = [
        analyse(item, item.speed_rpm, DefectOrders(3.6, 5.4, 2.4))[0] if isinstance(item, Waveform) else item
        for item in items
    ]
    return all(math.isfinite(value) for each in readings for value in getattr(each, "values", {}).values())


@given(
    st.dictionaries(KEYS, SCALARS | st.lists(SCALARS, max_size=3)) | st.binary(),
    st.sampled_from(["telemetry", "waveform", "event"]),
)
def test_no_payload_crashes_or_yields_a_non_finite_value(payload, kind):
    assert usable_or_refused(payload, kind)


@given(WAVEFORMS | DAMAGED_WAVS)
def test_no_waveform_crashes_or_yields_a_non_finite_value(payload):
    assert usable_or_refused(payload, "waveform")


def test_every_problem_is_counted_but_each_reason_is_logged_once_a_minute(caplog):
    seconds = iter([0, 1, 2, 61])
    problems = Problems(lambda: next(seconds))
    for reason in ("not_json", "not_json", "unknown_unit", "not_json"):
        problems.note(reason, "topic", "detail")
    assert problems.counts == {"not_json": 3, "unknown_unit": 1}
    assert caplog.messages == [
        "topic: detail (not_json, 1 so far)",
        "topic: detail (unknown_unit, 1 so far)",
        "topic: detail (not_json, 3 so far)",
    ]
