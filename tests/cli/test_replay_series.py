"""Exports with one row for each series and time, checked by the readings that reach the engine."""

import pytest
from openpyxl import Workbook

from monitor.engine.engine import Engine
from monitor.model.events import Event
from monitor.model.times import format_time
from tests.support.cli import run_cli

MINUTES = range(12)


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    units = "units: [{id: fan, bearing: UCP205D1}, {id: pump, bearing: UCP205D1}]"
    (tmp_path / "plant.yaml").write_text(f"timezone: Europe/Berlin\n{units}")

    def replay_text(text, *columns, unit="fan", files=("log.csv",)):
        judged = []
        monkeypatch.setattr(Engine, "process", lambda _, item, *rest: judged.append(item) or [])
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        options = [f"--column={column}" for column in columns] + ([f"--unit={unit}"] if unit else [])
        return judged, run_cli("replay", *files, *options)

    return replay_text


def at(minute, second=0):
    return f"2026-03-16T08:{minute:02}:{second:02}Z"


def export(header, row, bases, order=lambda rows: rows):
    """Each series rises by one a minute from its base. The rows come one series after another."""
    rows = [(minute, name, base + minute) for name, base in bases.items() for minute in MINUTES]
    lines = (row.format(time=at(minute), name=name, value=value) for minute, name, value in order(rows))
    return "\n".join([header, *lines]) + "\n"


def plain(bases):
    return export("Tag,Time,Value", "{name},{time},{value}", bases)


def first(judged):
    return [(each.unit, each.sensor, each.values) for each in judged if each.time_ns == judged[0].time_ns]


BOTH = [{"temperature_c": 50 + minute, "speed_rpm": 181 + minute} for minute in MINUTES]
FORMS = [
    (",result,table,_time,_value,_field,_measurement", ",,0,{time},{value},{name},plant"),
    ("name,tags,time,value", "{name},,{time},{value}"),
    ("sep=;\nSeries;Time;Value", "{name};{time};{value}"),
    ("Time,Metric,Value", "{time},{name},{value}"),
    ("entity_id,state,last_changed", "{name},{value},{time}"),
    ('"VarName";"TimeString";"VarValue";"Validity";"Time_ms"', '"{name}";"{time}";{value},0;1;46097,3'),
    ("TagName,DateTime,Value,vValue,Quality", "{name},{time},{value},{value},0"),
    ("tagpath,t_stamp,floatvalue,dataintegrity", "{name},{time},{value},192"),
    ("ts,key,value", "{time},{name},{value}"),
    ("time,sensor,value", "{time},{name},{value}"),
    ("Zeit;Messstelle;Wert", "{time};{name};{value}"),
]


@pytest.mark.parametrize(("header", "row"), FORMS, ids=lambda text: text[:12])
def test_series_are_read_by_their_names_or_their_mapping(replay, header, row):
    judged, result = replay(export(header, row, {"speed_rpm": 181, "Temperature (°C)": 50}))
    assert [each.values for each in judged] == BOTH, result.err
    text = export(header, row, {"ST 7": 181, "TT 7": 50, "FT 7": 3})
    judged, result = replay(text, "tt 7=temperature_c", "ST 7=speed_rpm")
    assert [each.values for each in judged] == BOTH
    assert "Not read (series that are not mapped): 'FT 7'." in result.err


@pytest.mark.parametrize(
    "order",
    [
        sorted,
        reversed,
        lambda rows: sorted(rows, reverse=True),
        lambda rows: sorted(rows, key=lambda row: (row[0] // 4, row[1])),
        lambda rows: rows[5:] + rows[:5],
    ],
)
def test_order_of_the_rows_does_not_matter(replay, monkeypatch, order):
    monkeypatch.setattr("monitor.tables.spool._ROWS_SORTED_AT_ONCE", 5)
    text = export("Tag,Time,Value", "{name},{time},{value}", {"speed_rpm": 181, "temperature_c": 50}, order)
    assert [each.values for each in replay(text)[0]] == BOTH


@pytest.mark.parametrize("step", [1, -1])
def test_each_series_runs_through_the_repeated_autumn_hour(replay, step):
    clocks = list(enumerate(["01:40", "02:10", "02:40", "02:10", "02:40", "03:10"]))[::step]
    rows = (f"{name},2026-10-25 {clock},{n}\n" for name in ("kurtosis", "sound_db") for n, clock in clocks)
    judged, _ = replay("Tag,Time,Value\n" + "".join(rows))
    assert [each.values for each in judged] == [{"kurtosis": n, "sound_db": n} for n in range(6)]
    assert format_time(judged[3].time_ns) == "2026-10-25T01:10:00Z"


def test_our_own_influxdb_data_need_no_option(replay):
    text = f"""#group,false,false,false,false,true,true,true,true
#datatype,string,long,dateTime:RFC3339,double,string,string,string,string
#default,_result,,,,,,,
,result,table,_time,_value,_field,_measurement,machine,unit
,,0,{at(0)},50,temperature_c,bearing_reading,m1,fan
,,1,{at(0)},60,temperature_c,bearing_reading,m2,pump

#group,false,false,false,false,true,true,true,true,true
#datatype,string,long,dateTime:RFC3339,double,string,string,string,string,string
#default,_result,,,,,,,,
,result,table,_time,_value,_field,_measurement,axis,machine,unit
,,2,{at(0)},2.5,velocity_rms_mm_s,bearing_reading,x,m1,fan

#datatype,string,long,dateTime:RFC3339,string,string,string,string
,result,table,_time,_value,_field,_measurement,unit
,,3,{at(0)},ok,state,bearing_status,fan
,,6,{at(0)},20,ambient_c,bearing_status,fan
,,4,{at(1)},greased,event,bearing_event,pump
,,4,{at(2)},out_of_service,event,bearing_event,pump
,,5,{at(1)},Alvania S3,grease,bearing_event,pump
"""
    (*readings, event), result = replay(text, unit=None)
    assert [(each.unit, each.axis, each.sensor, each.values) for each in readings] == [
        ("fan", "", "", {"temperature_c": 50}),
        ("pump", "", "", {"temperature_c": 60}),
        ("fan", "x", "", {"velocity_rms_mm_s": 2.5}),
    ]
    assert event == Event("pump", event.time_ns, "greased", grease="Alvania S3")
    assert "Not read (series that are not mapped): 'state', 'ambient_c'." in result.err


def test_tags_tell_apart_the_series_of_one_field(replay):
    bases = {"temp,1": 50, "temp,2": 70, "vib,1": 2, "vib,2": 3}
    text = export(",result,table,_time,_value,_field,probe", ",,0,{time},{value},{name}", bases)
    judged, result = replay(text, "temp=temperature_c", "vib=velocity_rms_mm_s")
    assert first(judged) == [
        ("fan", "1", {"temperature_c": 50, "velocity_rms_mm_s": 2}),
        ("fan", "2", {"temperature_c": 70, "velocity_rms_mm_s": 3}),
    ]
    assert "'temp 1', 'temp 2' each give temperature_c of fan, and count as separate sensors" in result.err
    judged, _ = replay(text, "temp=temperature_c", "temp 2=pump/temperature_c", "vib=ignore")
    assert first(judged) == [("fan", "", {"temperature_c": 50}), ("pump", "", {"temperature_c": 70})]


def test_series_of_two_files_stay_apart_unless_one_follows_the_other(replay, tmp_path):
    files = ("log.csv", "other.csv")
    (tmp_path / "other.csv").write_text(plain({"B": 70}))
    judged, _ = replay(plain({"A": 50}), "Value=temperature_c", files=files)
    assert first(judged) == [("fan", "A", {"temperature_c": 50}), ("fan", "B", {"temperature_c": 70})]
    judged, _ = replay(plain({"A": 50}).replace("T08", "T07"), "Value=temperature_c", files=files)
    assert [each.sensor for each in judged] == [""] * 24


@pytest.mark.parametrize(
    ("bases", "columns", "values"),
    [
        ({"TT 7": 50}, [], {"temperature_c": 50}),
        ({"ambient_c": 50}, [], {"temperature_c": 50}),
        ({"TT 7 (°F)": 122}, [], {"temperature_c": 50}),
        ({"Line_F_temp": 50}, [], {"temperature_c": 50}),
        ({"humidity": 181, "temperature": 50}, [], {"temperature_c": 50}),
        ({"ST 7": 181, "TT 7": 50}, ["ST 7=ignore"], {"temperature_c": 50}),
        ({"ST 7": 181, "TT 7": 50}, ["ST 7=speed_rpm"], BOTH[0]),
        ({"speed_rpm": 181, "temperature_c": 50}, [], BOTH[0]),
        ({"fan/rssi": 181, "fan/temperature_c": 50}, [], {"temperature_c": 50}),
    ],
)
def test_mapping_of_the_values_holds_where_it_is_clear(replay, bases, columns, values):
    judged, result = replay(plain(bases), "Value=temperature_c", *columns)
    assert first(judged) == [("fan", "", values)], result.err


@pytest.mark.parametrize("order", [list, sorted, reversed])
@pytest.mark.parametrize(
    ("header", "other"), [("Tag,Time,Value", "ST 7"), ("Tag,Time,Value", "rpm"), ("Wo,Time,Was", "ST 7")]
)
def test_mapping_of_the_values_never_merges_series(replay, header, other, order):
    column, _, value = header.split(",")
    text = export(header, "{name},{time},{value}", {other: 181, "Brg temp": 50}, order)
    judged, result = replay(text, f"{value}=temperature_c")
    assert (result.code, judged) == (2, [])
    for words in (f"the column '{column}'", f"'{other}'", "--column 'Brg temp=temperature_c'"):
        assert words in result.err


def test_series_that_alternate_show_when_one_heats_up(replay):
    rows = (f"{at(minute)},A,50\n{at(minute, 30)},B,{114 if minute > 30 else 51}\n" for minute in range(40))
    _, result = replay("time,Wo,Was\n" + "".join(rows), "Was=temperature_c")
    assert (result.code, "the column 'Wo' names the series 'A', 'B'" in result.err) == (2, True)


def test_rare_rows_at_another_level_are_a_series_only_in_an_export(replay):
    rows = "".join(f"{at(minute)},{'on,3' if minute % 5 else 'off,0.1'}\n" for minute in range(40))
    assert replay(f"time,Mode,Value\n{rows}", "Value=velocity_rms_mm_s")[1].code == 2
    assert len(replay(f"time,Mode,velocity_rms_mm_s\n{rows}")[0]) == 40


@pytest.mark.parametrize("title", ["temperature_c", "Value"])
@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Shift", lambda minute: "AB"[minute // 6]),
        ("Operator", lambda minute: ("Ito", "Lee")[minute % 2]),
        ("Remark", lambda minute: "speed" * (minute == 3)),
        ("Item", str),
        ("Mode", lambda minute: ("speed", "torque")[minute // 6]),
    ],
)
def test_other_columns_of_text_are_no_series(replay, title, column, cell):
    rows = (f"{at(minute)},{cell(minute)},{50 + minute}\n" for minute in MINUTES)
    judged, result = replay(f"time,{column},{title}\n" + "".join(rows), f"{title}=temperature_c")
    assert [(each.sensor, each.values["temperature_c"]) for each in judged] == [("", 50 + n) for n in MINUTES]
    assert f"Not read (columns that are not mapped): '{column}'." in result.err


def test_column_sensor_names_sensors_unless_they_measure_different_things(replay):
    header, row = "time,sensor,value", "{time},{name},{value}"
    text = export(header, row, {"motor_temp_de": 50, "outboard": 70}, sorted)
    judged, _ = replay(text, "value=temperature_c")
    assert [(sensor, values) for _, sensor, values in first(judged)] == [
        ("motor_temp_de", {"temperature_c": 50}),
        ("outboard", {"temperature_c": 70}),
    ]
    judged, result = replay(export(header, row, {"DE": 50, "humidity": 70}, sorted), "value=temperature_c")
    assert (judged, "'DE', 'humidity', which must not be merged" in result.err) == ([], True)


def test_series_that_is_not_read_can_be_copied_from_the_message(replay):
    _, result = replay(plain({"kurtosis": 3, "[PLC]Fan\\Temp": 50, "sensor.flow": 1}))
    assert "'[PLC]Fan\\Temp', 'sensor.flow'. To read one, write --column '[PLC]Fan\\Temp=temp" in result.err


def test_rows_of_several_quantities_are_not_merged_either(replay):
    header, row = "name,tags,time,temperature_c,kurtosis", "bearing,{name},{time},{value},3"
    _, result = replay(export(header, row, {"host=a": 50, "host=b": 70}))
    assert (result.code, "--column 'tags=sensor'" in result.err) == (2, True)
    judged, _ = replay(export(header, row, {"unit=fan": 50, "unit=pump": 70}), unit=None)
    assert [(unit, values["temperature_c"]) for unit, _, values in first(judged)] == [
        ("fan", 50),
        ("pump", 70),
    ]


def test_series_that_name_their_units_reach_them(replay):
    text = plain({f"site/{unit}/temperature_c": 50 + n for n, unit in enumerate(("fan", "pump", "oven"))})
    judged, result = replay(text)
    assert first(judged) == [("fan", "", {"temperature_c": 50}), ("pump", "", {"temperature_c": 51})]
    assert "(series that name no unit of the plant): 'site/oven/temperature_c'" in result.err


def test_options_name_the_columns_and_all_that_a_series_is(replay):
    text = export("Wann,Wo,Was", "{time},{name},{value}", {"a=1": 122, "b": 1})
    columns = ("a=1=pump/temperature_c:F", "b=fan/velocity_rms_mm_s.x:in/s")
    judged, _ = replay(text, "Wann=time", "Wo=series", "Was=value", *columns, unit=None)
    assert [(each.unit, each.axis, each.values) for each in judged[:2]] == [
        ("pump", "", {"temperature_c": 50}),
        ("fan", "x", {"velocity_rms_mm_s": 25.4}),
    ]


@pytest.mark.parametrize("title", ["unit", "EngUnits"])
def test_column_of_units_of_measure_is_heeded(replay, title):
    bases = {"Temperature,°F": 122, "Vib,in/s": 1, "Valve,%": 3}
    judged, _ = replay(
        export(f"Tag,{title},Time,Value", "{name},{time},{value}", bases), "Vib=velocity_rms_mm_s"
    )
    assert first(judged) == [("fan", "", {"temperature_c": 50, "velocity_rms_mm_s": 25.4})]


def test_workbook_of_series_is_read_alike(replay, tmp_path):
    book = Workbook()
    book.active.append(["Tag", "Time", "Value"])
    for minute in MINUTES:
        book.active.append(["temperature_c", at(minute), 50 + minute])
        book.active.append(["speed_rpm", at(minute), 181 + minute])
    book.save(tmp_path / "log.xlsx")
    assert [each.values for each in replay("", files=["log.xlsx"])[0]] == BOTH


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (plain({"A": 1, "B": 2}), [], "'A', 'B', and none has the name of a quantity"),
        (plain({"Fan temp": 1, "kurtosis": 2}), ["Fan tmp=fan/temperature_c"], "Did you mean Fan temp?"),
        (plain({"A": 1, "B": 2}), ["A=temperature_c"], "as in --column 'A=ID/temperature_c'"),
        (plain({"A": 1, "B": 2}), ["A=axis"], "'A' is a series, and cannot be axis"),
        (plain({"TC K": 1}), ["TC K=fan/temperature_c"], "'TC K' may or may not be in K"),
        (f"time,Value,Unit\n{at(0)},50,°C\n{at(0)},9,rpm\n", ["Value=fan/temperature_c:C"], "'rpm' is not a"),
        (f"time,Value\n{at(0)},50\n", [], "Say which of Value holds what"),
    ],
    ids=lambda value: "",
)
def test_what_is_not_clear_is_refused_with_the_way_out(replay, text, columns, message):
    unit = "fan" if "Did you" in message else None
    judged, result = replay(text, *columns, unit=unit)
    assert (result.code, judged) == (2, [])
    assert message in result.err
