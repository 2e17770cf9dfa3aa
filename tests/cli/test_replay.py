import base64
import json
import os
import pty
import subprocess
import sys
from datetime import date, time
from pathlib import Path

import pytest
from openpyxl import Workbook

from monitor.ingest.router import Router
from monitor.tables.workbook import read_sheets
from tests.support.cli import run_cli

HOT = "time,unit,temperature_c\n2026-03-04T09:00:00Z,Lüfter 1,104.5\n2026-03-04T09:01:00Z,Lüfter 1,104.5\n"


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plant = (
        "timezone: Europe/Berlin\nunits: [{id: Lüfter 1, bearing: UCP205D1}, {id: pump, bearing: UCP205D1}]"
    )
    (tmp_path / "plant.yaml").write_text(plant, encoding="utf-8")

    def replay_text(text, *options, encoding="utf-8"):
        (tmp_path / "history").write_bytes(text.encode(encoding))
        return run_cli("replay", "history", "--json", *options)

    return replay_text


def test_record_has_the_public_keys_and_nothing_lasts(replay, tmp_path):
    (record,) = replay(HOT).records
    assert (
        " ".join(record) == "id time unit rule change severity finding value limit message action source"
        " machine incident likely_source"
    )
    assert (record["time"], record["value"], record["limit"]) == ("2026-03-04T09:01:00Z", 104.5, 100)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["history", "plant.yaml"]


def test_an_undecodable_part_number_is_named_and_judged_by_the_general_limit(replay, tmp_path):
    (tmp_path / "plant.yaml").write_text("units: [{id: Lüfter 1, bearing: XQ-17}]", encoding="utf-8")
    result = replay(HOT)
    assert (result.code, [each["limit"] for each in result.records]) == (0, [100])
    assert "plant.yaml:1: units[Lüfter 1].bearing: 'XQ-17' is not a part number" in result.err


def test_plain_output_is_one_line_per_change(replay):
    replay(HOT)
    (line,) = run_cli("replay", "history").out.splitlines()
    assert line.startswith("2026-03-04T09:01:00Z critical overheating (temperature_limit) raised: Lüfter 1")


def local(date_and_hour, suffix=""):
    return HOT.replace("2026-03-04T09", date_and_hour).replace(":00Z", suffix)


@pytest.mark.parametrize(
    ("text", "encoding", "options"),
    [
        (HOT, "utf-8-sig", []),
        (HOT.replace("ü", "u\u0308"), "utf-8", []),
        (HOT.replace(",", "\t").replace("\n", "\r\n"), "utf-16", []),
        (HOT, "cp1252", []),
        (HOT, "cp850", ["--encoding", "cp850"]),
        (HOT.replace(",", ";").replace("104.5", "104,5"), "utf-8", []),
        (HOT.replace("104.5", '"104,500"'), "utf-8", ["--decimal", "comma"]),
        (HOT.replace("104.5", "104.500"), "utf-8", []),
        (HOT.replace("104.5", "１０４．５"), "utf-8", []),
        ("Export of line 1\n\n" + HOT.replace("\n", "\n,,\n"), "utf-8", []),
        (HOT.replace("time,unit,temperature_c", " Time , UNIT,Temperature (°C)"), "utf-8", []),
        (HOT + "2026-03-04T09:02:00Z,pump,N/A\n2026-03-04T09:03:00Z,pump\n", "utf-8", []),
        (local("2026-03-04 10"), "utf-8", []),
        (local("2026/3/4 10"), "utf-8", []),
        (local("04.03.2026 10", ":00"), "utf-8", []),
        (local("04/03/2026 10"), "utf-8", ["--date-order", "dmy"]),
        (local("3/4/26 9", ":00 AM UTC"), "utf-8", ["--date-order", "mdy"]),
        (local("4 Mar 2026 10"), "utf-8", []),
        (local("04.03.2026 10", " MEZ"), "utf-8", []),
        (local("2026-03-04 10").replace("time", "Date-Time (CET/CEST)"), "utf-8", []),
        (local("2026-03-04 18"), "utf-8", ["--timezone", "Asia/Tokyo"]),
        (local("2026-03-04 09").replace("time", "Time (UTC)"), "utf-8", []),
        (local("2026-03-04 04").replace("time", '"Date Time, GMT-05:00"'), "utf-8", []),
        (
            local("2026年3月4日,10").replace("time", "日付,時刻").replace("ü", "u"),
            "cp932",
            ["--column", "unit=ignore", "--unit", "Lüfter 1"],
        ),
        (local("2026-03-04,10", " am").replace("time", "Date,Time"), "utf-8", []),
        (local("2026-03-04,2026-03-04 10").replace("time", "Date,Time"), "utf-8", []),
        (HOT.replace("2026-03-04T09:01:00Z", "46085.41736"), "utf-8", []),
        ("sep=;\n" + HOT.replace(",", ";"), "utf-8", []),
        ('Logger,"TL-5\nDate,2026-03-05\nTime,08:00\n\n' + HOT, "utf-8", []),
        (HOT.replace("_c\n", "_c\n,,°C\n,,Avg\n"), "utf-8", []),
        (HOT.replace("_c\n", "\nyyyy-mm-dd,-,°F\n").replace("104.5", "220.1"), "cp1252", []),
        (HOT.replace("temperature_c", "Temp [K]").replace("104.5", "377.65"), "utf-8", []),
        (HOT.replace("temperature_c", '"Temperature\n(°C)"'), "utf-8", []),
        (HOT.replace("104.5", "220.1 °F"), "utf-8", []),
        (HOT + "Total,,209\nAverage,,104.5\nEnd of file\n\x1a", "utf-8", []),
        (HOT.replace("5\n", "5\n\ufefftime,unit,temperature_c\n", 1), "utf-8", []),
        (HOT.replace("5\n", "5,\n") + "2026-03-04T09:02:00Z,pump,#DIV/0!,\n\0\0\0", "utf-8", []),
    ],
    ids=lambda value: "",
)
def test_file_gives_the_same_alert_however_it_was_saved(replay, text, encoding, options):
    expected = replay(HOT).records
    assert replay(text, *options, encoding=encoding).records == expected != []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "history: is empty"),
        ("a,b\n1,2\n", "history: has no header"),
        ("time,Temperature\n2026-01-01,2\n", "history:1: "),
        (
            HOT.replace("temperature_c", "temperature"),
            "history:1: no column holds a quantity, a waveform or an event. Did you mean temperature_c?",
        ),
        (HOT.replace("unit", "kurtosis"), "history:1: there is no column unit"),
        (HOT.replace("unit,", "unit,Unit,"), "the column unit is there twice"),
        (HOT.replace("104.5", "hot"), "history:2: temperature_c: 'hot' is not a number"),
        (
            HOT.replace("104.5", '"1,480"'),
            "history:2: temperature_c: '1,480' is 1480 or 1.48. Say which with --decimal",
        ),
        (HOT.replace("104.5", "104,5"), "history:2: has 4 cells under 3 columns"),
        (HOT.replace("104.5", '"104.5', 1), "is not valid CSV"),
        (local("03/04/2026 10"), "history:2: time: '03/04/2026 10:00' does not say which is the day"),
        (HOT.replace("2026-03-04T09:00:00Z", "17"), "history:2: time: '17' is not a time"),
        (HOT.replace("Lüfter 1", "stranger"), "nothing in it is about a unit of plant.yaml"),
        ("time,unit,event\n2026-01-01,pump,oiled", "history:2: event is 'oiled'; use greased"),
        ("time,unit,waveform\n2026-01-01,pump,a.wav", "history:2: waveform: 'a.wav' cannot be read"),
        ("time,unit,waveform\n2026-01-01,pump,plant.yaml", "history:2: the WAV file is damaged"),
        (
            "time,unit,kurtosis\n" + "".join(f"2026-01-0{day},pump,3\n" for day in (3, 4, 2, 1, 1)),
            "Sort the rows oldest first",
        ),
        (HOT + "time,temperature_c,unit\n", "history:4: is a second header"),
        ("time,unit,event\n,pump,Greased\n", "history:2: time: '' is not a time"),
        (HOT + ",pump,20\n", "history:4: time: '' is not a time"),
        (HOT + "later,pump,20\n", "history:4: time: 'later' is not a time"),
        ("date,time,unit,kurtosis\n2026-03-04,,pump,3\n", "history:2: time: '2026-03-04 ?' is not a time"),
        (HOT.replace("time", "Logged"), "no column holds the time. Say which of Logged holds what"),
        (HOT.replace("_c\n", "_c\n,,rpm\n"), "history:1: 'rpm' is not a unit of temperature_c"),
        (
            HOT.replace("104.5", "104.5 rpm"),
            "'rpm' is not a unit of temperature_c, which takes °C, °F, K. See cell C2",
        ),
        (
            "time,unit,kurtosis,sound_db,note\n2026-01-01,pump,3,80,\n2026-01-02,pump,3,5,80,\n",
            "history:3: has 6 cells",
        ),
        (
            local("13/04/2026 10") + "04/13/2026 10:00,pump,2\n05/04/2026 10:00,pump,2\n",
            "dates that disagree",
        ),
        (local("2026-03-04 10", " PST"), "is in PST, which the time zone Europe/Berlin is not"),
        (
            "time;unit;kurtosis\n2026-01-01;pump;1,480\n2026-01-02;pump;2,5\n2026-01-03;pump;2.5\n",
            "is 1480 or 1.48",
        ),
        (
            '{"time": 1772439300, "topic": "a", "payload": ""}\nnonsense',
            "history:2: 'nonsense' is not a JSON object",
        ),
        ('{"topic": "a", "payload": ""}', "history:1: time None is neither"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_file_exits_2_and_names_the_place(replay, text, message):
    result = replay(text)
    assert result.code == 2
    assert message in result.err


def test_legacy_code_page_asks_for_the_option(replay):
    assert "history:2: this is not utf-8 text" in (
        message := replay(HOT.replace("Lüfter", "шпиндель"), encoding="cp1251").err
    )
    assert "--encoding" in message


def test_what_was_left_out_is_reported_apart_from_the_json(replay):
    result = replay(
        HOT.replace("temperature_c", "temperature_c,speed") + "2026-03-04T09:02:00Z,stranger,20\n"
    )
    assert (result.code, len(result.records)) == (0, 1)
    assert "speed is ignored. Did you mean speed_rpm?" in result.err
    assert "history:4: the plant file has no unit 'stranger'" in result.err


def test_files_are_merged_by_time(replay, tmp_path):
    (tmp_path / "air.csv").write_text("time,unit,ambient_c\n2026-03-04T08:59:00Z,pump,20\n")
    (record,) = replay(HOT.replace("Lüfter 1,104.5", "pump,80"), "air.csv").records
    assert (record["finding"], record["value"]) == ("above_ambient", 60)


def test_json_lines_go_through_the_services_own_decoder(replay):
    hot = json.dumps({"temperature_c": 104.5})
    messages = [
        {"time": "2026-03-04T08:50:00Z", "payload": hot, "retain": True},
        {"time": "2026-03-04T09:00:00Z", "payload": {"temperature_c": 104.5}},
        {"time": "2026-03-04T09:00:30Z", "payload": "garbage"},
        {"time": "2026-03-04T09:01:00Z", "payload_base64": base64.b64encode(hot.encode()).decode()},
    ]
    result = replay(
        "\n".join(json.dumps({"topic": "bearings/Lüfter 1/telemetry"} | each) for each in messages)
    )
    assert result.records == replay(HOT).records
    assert "not_json (1 in all), last at history:3" in result.err


def test_json_lines_of_a_source_reach_their_unit(replay, tmp_path):
    (tmp_path / "plant.yaml").write_text(
        "units: [{id: pump, bearing: UCP205D1}]\nsources: [{format: esphome, topic: '+/sensor/+/state', "
        "sensors: {node: pump}, bindings: {probe: temperature_c}}]"
    )
    messages = (
        {"time": f"2026-03-04T09:0{minute}:00Z", "topic": "node/sensor/probe/state", "payload": "104.5"}
        for minute in (0, 1)
    )
    expected = replay(HOT.replace("Lüfter 1", "pump")).records
    assert replay("\n".join(map(json.dumps, messages))).records == expected != []


def test_local_time_runs_through_the_repeated_autumn_hour(replay):
    rows = [("02:50", 50), ("02:55", 50), ("02:00", 110), ("02:05", 110)]
    result = replay(
        "time,unit,temperature_c\n" + "".join(f"2026-10-25 {at},pump,{value}\n" for at, value in rows)
    )
    assert [(record["rule"], record["time"]) for record in result.records] == [
        ("overheating", "2026-10-25T01:05:00Z")
    ]


def test_file_in_no_order_is_pointed_out(replay):
    text = HOT + "2026-03-04T08:00:00Z,pump,20\n2026-03-04T09:02:00Z,Lüfter 1,20\n"
    assert "history:4: the time steps back" in replay(text).err


def test_readings_from_before_the_last_greasing_are_pointed_out(replay):
    text = "time,unit,event,kurtosis\n2026-03-04,pump,greased,\n2025-03-04,pump,,3\n"
    assert "so the grease clocks stand still" in replay(text).err


def test_row_that_starts_with_a_spreadsheets_no_value_is_not_a_comment(replay):
    text = HOT.replace("time", "kurtosis,time").replace("\n2026", "\n#N/A,2026") + "# end of export\n"
    assert replay(text).records == replay(HOT).records != []


def test_one_later_date_shows_the_order_of_all(replay):
    text = local("03/04/2026 10") + "03/14/2026 10:00,pump,20\n"
    assert replay(text).records[0] == replay(HOT).records[0]


def test_file_that_is_newest_first_is_read_from_its_end(replay, monkeypatch):
    monkeypatch.setattr("monitor.tables.spool._ROWS_PER_BLOCK", 4)
    rows = [f"2026-03-04T09:{minute:02}:00Z,pump,{104.5 if minute < 5 else 60}\n" for minute in range(59)]
    header = "time,unit,temperature_c\n"
    expected = replay(header + "".join(rows)).records
    assert [record["change"] for record in expected] == ["raised", "cleared"]
    assert replay(header + "".join(reversed(rows))).records == expected


def test_unit_ids_show_the_code_page(replay, tmp_path):
    (tmp_path / "plant.yaml").write_text("units: [{id: шпиндель, bearing: UCP205D1}]", encoding="utf-8")
    (record,) = replay(HOT.replace("Lüfter 1", "шпиндель"), encoding="cp1251").records
    assert record["unit"] == "шпиндель"


def test_id_that_lost_its_zeros_is_pointed_out(replay, tmp_path):
    (tmp_path / "plant.yaml").write_text("units: [{id: 007, bearing: UCP205D1}]")
    assert (
        "no unit '7', so its rows are left out. Did you mean 007?" in replay(HOT.replace("Lüfter 1", "7")).err
    )


def test_workbook_gives_the_same_alert(replay, tmp_path):
    book = Workbook()
    book.active.append(["Date", "Time", "Unit", "Temperature (°C)", "Battery (%)"])
    for minute in (0, 1):
        book.active.append([date(2026, 3, 4), time(10, minute), "Lüfter 1", 104.5, 0.8])
        book.active.cell(minute + 2, 5).number_format = "0%"
    book.save(tmp_path / "log.xlsx")
    assert run_cli("replay", "log.xlsx", "--json").records == replay(HOT).records != []
    assert read_sheets(tmp_path / "log.xlsx")["Sheet"][1][4] == "80 %"


def test_messages_of_several_files_are_decoded_in_the_order_of_their_times(replay, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(Router, "decode", lambda _, message: seen.append(message.topic) or [])
    line = '{{"time": {}, "topic": "{}", "payload": ""}}\n'.format
    (tmp_path / "tuesday.jsonl").write_text(line(1772539300, "data"))
    replay(line(1772439300, "hello") + line(1772439400, "birth"), "tuesday.jsonl")
    assert seen == ["hello", "birth", "data"]


def test_progress_bar_is_drawn_on_a_terminal_and_keeps_out_of_the_results(replay):
    expected = replay(HOT)
    assert "Replaying" not in expected.err
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "monitor", "replay", "history", "--json"]
    environment = os.environ | {"TERM": "xterm", "PYTHONPATH": str(Path(__file__).parents[2])}
    out = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True).stdout
    os.close(theirs)
    with os.fdopen(ours, "rb", buffering=0) as terminal:
        assert b"Replaying" in terminal.read(65_536)
    assert out.decode() == expected.out


def test_recording_of_only_late_or_retained_messages_is_no_bad_file(replay):
    def line(payload, **more):
        message = {"time": "2026-03-04T09:00:00Z", "topic": "bearings/pump/telemetry", "payload": payload}
        return json.dumps(message | more) + "\n"

    stored = [line({"time": f"2026-03-04T07:0{minute}:00Z", "temperature_c": 105}) for minute in range(4)]
    for text in (line({"temperature_c": 52}) + "".join(stored), line({"temperature_c": 105}, retain=True)):
        result = replay(text)
        assert (result.code, result.out) == (0, "")
    assert replay(line({"temperature_c": 52}).replace("pump", "stranger")).code == 2
