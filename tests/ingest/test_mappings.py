"""A site's own mapping file."""

import re
from pathlib import Path

import pytest

from monitor.model.errors import InputError
from monitor.model.times import SECOND_NS
from tests.support.sources import Site, values_of

MANUAL = Path(__file__).parents[2] / "docs/reference/mappings.md"


def site_with(mapping, folder, encoding="utf-8", **source):
    (folder / "own.yaml").write_text(mapping, encoding=encoding)
    return Site({"format": "own.yaml", "sensors": {"p7": "fan"}} | source, folder=folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_example(tmp_path, encoding):
    payload, mapping = re.findall(
        r"```(?:json|yaml)\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL
    )[:2]
    site = site_with(mapping, tmp_path, encoding)

    inputs = site.send("acme/hall-2/p7/data", payload)

    assert "acme/+/+/data" in site.router.topic_filters
    assert [(each.axis, each.values) for each in inputs] == [
        ("", {"speed_rpm": 1470, "temperature_c": 55}),
        ("x", {"velocity_rms_mm_s": 2.54}),
        ("y", {}),
    ]
    assert {each.time_ns for each in inputs} == {1_772_439_300 * SECOND_NS}
    assert list(inputs[0].faults) == ["no_value:ambient_c"]
    assert site.counts == {"bad_quality": 2}


@pytest.mark.parametrize("unit", ["°Ré", "mm/s", 4408652, 1.5, {"DisplayName": "°F"}])
@pytest.mark.parametrize(
    ("meaning", "bindings"),
    [
        ("quantity: temperature_c", {}),
        ("quantity: temperature_c", {"temperature_c": "ambient_c"}),
        ("tag_from: name", {"probe": "temperature_c"}),
    ],
)
def test_value_in_an_unknown_unit_is_dropped(tmp_path, meaning, bindings, unit):
    mapping = f"{{topic: own, sensor: id, path: value, unit_from: unit, {meaning}}}"
    site = site_with(mapping, tmp_path, bindings=bindings)
    assert values_of(site.send("own", {"id": "p7", "name": "probe", "value": 54, "unit": unit})) == []
    assert site.counts == {"unknown_measure": 1}


@pytest.mark.parametrize(
    ("meaning", "raw", "expected"),
    [
        ("quantity: temperature_c, unit: K", 300, 26.85),
        ("quantity: temperature_c, unit: °F, scale: 0.1, offset: -40", 2520, 100),
        ("quantity: acceleration_rms_g, unit: m/s²", 9.80665, 1),
        ("quantity: acceleration_peak_g, unit: mg", "250", 0.25),
        ("quantity: speed_rpm, unit: Hz", 25, 1500),
    ],
)
def test_units_scale_and_offset(tmp_path, meaning, raw, expected):
    site = site_with(
        f"sensor: _topic\npayload: text\nvalues: [{{path: _value, {meaning}}}]", tmp_path, topic="p7"
    )
    assert [list(each.values()) for each in values_of(site.send("p7", str(raw)))] == [[expected]]


def test_list_of_samples_with_captures_from_the_plant_file(tmp_path):
    mapping = "{sensor: _id, path: a, quantity: waveform_g, unit: mg, sample_rate_from: fs, axis_from: _axis}"
    site = site_with(mapping, tmp_path, topic="raw/{id}/{axis}")
    (waveform,) = site.send("raw/p7/z", {"fs": 800, "a": list(range(100))})
    assert (waveform.axis, waveform.sample_rate_hz, waveform.samples[-1]) == ("z", 800, 0.099)


@pytest.mark.parametrize("flag", [False, 0, "false", "BAD", "0"])
def test_quality_flag_in_any_spelling(tmp_path, flag):
    site = site_with("{sensor: _topic, good: ok, path: t, quantity: temperature_c}", tmp_path, topic="p7")
    assert values_of(site.send("p7", {"t": 40, "ok": flag}) + site.send("p7", {"t": 41})) == [
        {"temperature_c": 41}
    ]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("{path: a-b, quantity: kurtosis}", "own.yaml:3: values.0.path: 'a-b' is not a JMESPath"),
        ("{path: lenght(a), quantity: kurtosis}", "calls lenght()"),
        ("{path: \"match(a, '(')\", quantity: kurtosis}", "needs a regular expression"),
        ("{path: a, quantity: temperature}", "Did you mean temperature_c?"),
        ("{path: a, quantity: temperature_c, unit: mm/s}", "'mm/s' is not a unit of temperature_c"),
        ("{path: a, quantity: kurtosis, scael: 2}", "Did you mean scale?"),
        ("{path: a}", "Add quantity"),
        ("{path: a, quantity: waveform_g}", "has no sample rate"),
        ("{unit: K, values: [{path: a, quantity: ambient_c}]}", "takes no unit"),
    ],
)
def test_error_is_named_with_its_place(tmp_path, value, words):
    with pytest.raises(InputError) as caught:
        site_with(f"sensor: id\nvalues:\n  - {value}\n", tmp_path, topic="t")
    assert words in str(caught.value).replace("values[1]", "values.0")


def test_time_that_is_not_where_the_mapping_says_is_counted(tmp_path):
    site = site_with("{sensor: _topic, time: At, path: t, quantity: temperature_c}", tmp_path, topic="p7")
    assert values_of(site.send("p7", {"at": 1_772_439_300, "t": 40})) == [{"temperature_c": 40}]
    assert "no time at 'At'" in site.problems.latest["bad_time"]


@pytest.mark.parametrize("codes", ["%d.%m.%Y %H:%m", "%H:%M", "dd.MM.yyyy", "%D.%M.%Y"])
def test_time_format_that_can_read_no_date_is_refused(tmp_path, codes):
    mapping = f"{{sensor: _topic, time: at, time_format: '{codes}', path: t, quantity: temperature_c}}"
    with pytest.raises(InputError, match="does not spell a date"):
        site_with(mapping, tmp_path, topic="p7")


def test_slice_does_not_close_a_gap_in_a_waveform(tmp_path):
    mapping = "{sensor: _topic, path: 'a[1:]', quantity: waveform_g, sample_rate_hz: 800}"
    site = site_with(mapping, tmp_path, topic="p7")
    assert len(site.send("p7", {"a": [None, *range(100)]})) == 1
    assert values_of(site.send("p7", {"a": [*range(50), None, *range(50)]})) == []
    assert site.counts == {"bad_waveform": 1}
