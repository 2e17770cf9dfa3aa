import pytest

from monitor.config import load_plant
from monitor.model.errors import InputError

UNITS = "units:\n  - id: fan\n    bearing: UCP205D1\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text, encoding="utf-8"):
        path = tmp_path / "plant.yaml"
        path.write_bytes(text.encode(encoding))
        return load_plant(path.relative_to(tmp_path))

    return load_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UNITS + "    rpm: 1,450", "plant.yaml:4: units[fan].rpm: '1,450' is not a number. Write digits"),
        (UNITS + "    rpm: -5", "plant.yaml:4: units[fan].rpm: '-5' must be greater than 0."),
        (UNITS + "    rpm: nan", "units[fan].rpm: 'nan' is not a number"),
        (
            UNITS + "    last_greasd: 2026-01-01",
            "units[fan].last_greasd: is not a setting. Did you mean last_greased?",
        ),
        (UNITS + "    last_greased: 03/04/2026", "'03/04/2026' is not a date. Write year-month-day"),
        (UNITS + "    installed: 20260110", "'20260110' is not a date"),
        (UNITS + "    environment: muddy", "'muddy' must be 'normal', 'dusty' or 'wet'"),
        (UNITS + "    id: pump", "plant.yaml:4: the key 'id' is given twice"),
        (UNITS + "  - {id: fan, bearing: UCP206}", "plant.yaml:4: units[fan].id: 'fan' is used twice"),
        (UNITS + "  - {id: a/b, bearing: UCP206}", "'a/b' cannot stand in an MQTT topic"),
        (UNITS + "  - {id: pump}", "plant.yaml:4: units[pump].bearing: is missing"),
        (UNITS + "  - {bearing: UCP206}", "plant.yaml:4: units[2].id: is missing"),
        (
            UNITS + "  - {id: p, bearing: {temp_max_c: 9}}",
            "bearing.temp_max_c: is not a setting. Did you mean temperature_max_c?",
        ),
        (UNITS + "  - {id: p, bearing: {bpfo_order: 5, bpfi_order: 3}}", "Swap them"),
        (UNITS + "  - {id: p, bearing: {relubrication_days: [9, 3]}}", "Write [due, overdue]"),
        (
            UNITS + "    alerts: {overheating: {delay_s: 5}}",
            "units[fan].alerts.overheating.delay_s: is not a setting. Did you mean on_delay_s?",
        ),
        (
            UNITS + "alerts: {overheat: {readings: 5}}",
            "plant.yaml:4: alerts.overheat: is not a setting. Did you mean overheating?",
        ),
        (
            UNITS + "alerts: {high_vibration: {machine_class: big}}",
            "'big' is not a machine class. Choose from small",
        ),
        (UNITS + "alerts: {high_vibration: {warning_mm_s: 9}}", "is not below the critical 7.1"),
        (UNITS + "timezone: Europe/Berln", "'Europe/Berln' is not a time zone. Did you mean Europe/Berlin?"),
        (
            UNITS + "    area: line-1\nareas: {line1: {ambient_c: 5}}",
            "areas.line1: no unit is in this area. Did you mean line-1?",
        ),
        (UNITS + "mqtt: {url: 'broker:1883'}", "mqtt.url: 'broker:1883' is not an address"),
        (UNITS + "mqtt: {ca_file: ca.pem}", "mqtt.ca_file: is set, but the url is not encrypted"),
        (
            UNITS + "mqtt: {url: 'mqtts://127.0.0.1', ca_file: ca.pem}",
            "mqtt.ca_file: ca.pem cannot be used: No such file",
        ),
        (UNITS + "influxdb: {database: x}", "influxdb.url: is missing"),
        (UNITS + "web: {host: 0.0.0.0}", "web.host: '0.0.0.0' is not a loopback address"),
        (UNITS + "\trpm: 5", "plant.yaml:4: this is not valid YAML"),
        (UNITS + "x: &a [*a]", "is nested deeper than any setting"),
        ("units: []", "plant.yaml:1: units: [] is empty"),
        ("units: assets.csv", "assets.csv: cannot be read: No such file"),
        ('units: "lists\\new.csv"', "is not a path. Name the asset list, in single quotes"),
        ("units: {id: fan}", "units: this is not a list"),
        ("units: [{id: fan, bearing: UCP205, rpm: 1,450}]", "plant.yaml:1: a comma has cut a value in two"),
        (UNITS + "    area: “line 1”", "plant.yaml:4: area: has curly quotes round it"),
        (UNITS + "mqtt: {username: me, password: !secret mqtt}", "plant.yaml:4: a value starts with !"),
        (UNITS + "asset_list: {encoding: klingon}", "asset_list.encoding: 'klingon' is unknown"),
        (UNITS + "asset_list: {dateorder: dmy}", "Did you mean date_order?"),
        ("", "holds no settings"),
    ],
    ids=lambda value: value.removeprefix(UNITS).strip()[:40],
)
def test_error_is_named_with_its_place_value_and_fix(load, text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert message in str(caught.value)


def test_all_errors_are_listed_at_once(load):
    with pytest.raises(InputError, match=r"(?s)plant.yaml:4.*plant.yaml:5"):
        load(UNITS + "  - {id: a, bearing: {cr: 1}}\n  - {id: b, bearing: {c0: 1}}")


@pytest.mark.parametrize(
    "text",
    [
        "mqtt: {url: 'tcp://me:hunter2@127.0.0.1'}",
        "mqtt: {url: 'mqtt://me:hunter2/x@127.0.0.1'}",
        "mqtt: mqtt://me:hunter2@127.0.0.1",
        "mqtt: {pasword: hunter2}",
        "mqtt: {password:hunter2}",
        "web:\n  password:hunter2",
        "mqtt: {password: !hunter2 }",
        "mqtt: {password: hunter2}",
        "mqtt: {password: [hunter2]}",
        "mqtt: [{password: hunter2}]",
        "mqtt:\n  password: hunter2: x",
        "mqtt:\n  password: *hunter2",
        'influxdb: {url: "http://127.0.0.1", token: "hunter2\\nx"}',
    ],
)
def test_errors_do_not_show_secrets(load, text):
    with pytest.raises(InputError) as caught:
        load(UNITS + text)
    assert "hunter2" not in str(caught.value)


def test_ids_that_look_like_numbers_stay_as_typed(load):
    ids = ["007", "1.10", "1e3", "no", "12:30", "2026-01-01"]
    plant = load("units:\n" + "".join(f"  - id: {each}\n    bearing: UCP205\n" for each in ids))
    assert [config.id for config in plant.unit_configs] == ids


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_however_it_was_saved(load, encoding):
    plant = load((UNITS + "    area: 第1ライン\n").replace("\n", "\r\n"), encoding)
    assert plant.unit_configs[0].area == "第1ライン"


@pytest.mark.parametrize(("area", "encoding"), [("Mühle", "cp1252"), ("第1ライン", "cp932")])
def test_western_and_japanese_code_pages_are_told_apart(load, area, encoding):
    plant = load(f"{UNITS}    area: {area}", encoding)
    assert (plant.unit_configs[0].area, plant.warnings) == (area, [])


@pytest.mark.parametrize(
    "day", ["02.11.2026", "2 Nov 2026", "2026/11/2", "２０２６年１１月２日", "令和8年11月2日"]
)
def test_date_that_can_mean_only_one_day_is_read(load, day):
    expected = load(UNITS + "    installed: 2026-11-02").unit_configs[0].installed_ns
    assert load(f"{UNITS}    installed: {day}").unit_configs[0].installed_ns == expected


def test_spaces_of_web_pages_and_japanese_keyboards_indent(load):
    plant = load("units:\n\u3000- id:\xa0fan\n\u3000\u3000bearing:\u3000UCP205\n    area: 第1\u3000ライン")
    assert (plant.unit_configs[0].id, plant.unit_configs[0].area) == ("fan", "第1\u3000ライン")


@pytest.mark.parametrize(
    ("line", "warning"),
    [("rpm: 1.480", "rpm: 1.480 is read as 1.48"), ("machine: Pump #2", "machine: ends before the #")],
)
def test_value_that_yaml_may_read_otherwise_than_meant_is_pointed_out(load, line, warning):
    (text,) = load(f"{UNITS}    {line}").warnings
    assert text.startswith(f"plant.yaml:4: {warning}")


def test_other_code_page_is_refused_rather_than_misread(load):
    with pytest.raises(InputError, match=r"plant\.yaml:4: this is not utf-8 text"):
        load(UNITS + "    area: шпиндель", "cp1251")


def test_anchors_and_empty_sections(load):
    plant = load(
        "mqtt:\nalerts:\n_fan: &fan {bearing: UCP205, rpm: 900}\nunits:\n  - {<<: *fan, id: a, rpm: 700}"
    )
    assert (plant.unit_configs[0].bearing.designation, plant.unit_configs[0].rpm) == ("UCP205", 700)


def test_environment_wins_over_the_file_and_keeps_the_rest_of_the_section(load, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_INFLUXDB__TOKEN", "0123")
    monkeypatch.setenv("BEARING_MONITOR_MQTT__PASSWORD", "null")
    monkeypatch.setenv("BEARING_MONITOR_WEB__PORT", "9001")
    monkeypatch.setenv("BEARING_MONITOR_ALERTS__OVERHEATING__MAX_RISE_K", "40")
    plant = load(
        UNITS + "web: {port: 9000}\nmqtt: {username: me}\ninfluxdb: {url: 'http://127.0.0.1:1', token: old}"
    )
    assert plant.settings.influxdb.token.get_secret_value() == "0123"
    assert (plant.influxdb.port, plant.settings.web.port, plant.broker.password) == (1, 9001, "null")
    assert plant.unit_configs[0].alerts.overheating.max_rise_k == 40


def test_error_in_the_environment_names_the_variable(load, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_WEB__PORT", "http")
    with pytest.raises(
        InputError, match="environment variable BEARING_MONITOR_WEB__PORT: 'http' is not a whole"
    ):
        load(UNITS)


def test_login_in_the_url_is_used_but_not_shown(load):
    broker = load(UNITS + "mqtt: {url: 'mqtts://me:p%40ss@127.0.0.1'}").broker
    assert (broker.url, broker.port, broker.username, broker.password) == (
        "mqtts://127.0.0.1",
        8883,
        "me",
        "p@ss",
    )


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "plant.yaml").write_text(UNITS)
    assert load_plant(tmp_path / "plant.yaml").settings.data_dir == tmp_path / "data"


def test_values_beside_a_part_number_replace_only_those_limits(load):
    bearing = (
        load("units: [{id: a, bearing: {designation: UCP205D1, temperature_max_c: 85}}]")
        .unit_configs[0]
        .bearing
    )
    assert bearing.temperature_max_c == (85, "site setting")
    assert (bearing.speed_limit_rpm.value, bearing.regrease_g) == (4800, 1.3)
