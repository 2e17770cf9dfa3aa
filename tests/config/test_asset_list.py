import re
import zipfile
from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook

from monitor.config import load_plant
from monitor.config.asset_columns import unit_fields
from monitor.config.unit_settings import UnitSettings
from monitor.model.errors import InputError

YAML = """units:
  - {id: 007, bearing: UCP205D1, area: Mühle, rpm: 1480, ambient_c: 21.5, last_greased: 2026-03-04}
  - {id: 1.10, bearing: UCP206D1, area: Mühle, rpm: 960, environment: wet, last_greased: 2026-03-25}
"""
CSV = """id,bearing,area,rpm,ambient_c,environment,last_greased
007,UCP205D1,Mühle,1480,21.5,,2026-03-04
1.10,UCP206D1,Mühle,960,,wet,2026-03-25
"""
GERMAN = CSV.replace(",", ";").replace("21.5", "21,5")
SHORT = "id,bearing,{}\nfan,UCP205D1,{}\n".format


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load_yaml(text):
    Path("plant.yaml").write_text(text, encoding="utf-8")
    return load_plant(Path("plant.yaml"))


def load_csv(text, settings="", encoding="utf-8"):
    Path("assets.csv").write_bytes(text.encode(encoding))
    return load_yaml(f"units: assets.csv\nasset_list: {{{settings}}}")


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def load_book(book, settings=""):
    book.save("assets.xlsx")
    return load_yaml(f"units: assets.xlsx\nasset_list: {{{settings}}}")


def dated(first, second):
    return CSV.replace("2026-03-04", first).replace("2026-03-25", second)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_same_units_in_any_encoding(encoding):
    assert load_csv(CSV, encoding=encoding).settings.units == load_yaml(YAML).settings.units


@pytest.mark.parametrize(
    "text",
    [
        GERMAN,
        "sep=;\r\n" + GERMAN.replace("1480", "1.480").replace("\n", "\r\n"),
        CSV.replace(",", "\t").replace("1480", "1,480"),
        "Bearings of line 1,,\nPrinted,2026-04-01\n\n" + CSV.replace("\n", "\n,,,\n"),
        CSV.replace("id,bearing", " ID , Part number").replace("last_greased", "LastGreased"),
        CSV.replace("rpm,ambient_c", "Speed (1/min),Ambient [°F]").replace("21.5", "70.7"),
        CSV.replace("last_greased\n", "last_greased\n,,,rpm,°C,-,yyyy-mm-dd\n"),
        CSV.replace("1480", "1480 rpm").replace("960,", "９６０,n/a").replace("wet", " Wet "),
        CSV.replace("007", '"=""007"""'),
        CSV.replace("greased\n", "greased,Remarks\n") + ",,,,,,,see the drawing\n",
        CSV + "2 records\n",
        CSV + "Total,2,,2440\n",
        CSV + ",,Summe:,2440\n# checked\n",
        CSV.replace("04\n", "04\n" + CSV.partition("\n")[0] + "\n"),
        dated("04/03/2026", "25/03/2026"),
        dated("3/4/26", "3/25/26"),
        dated("4-Mar-26", "25. März 2026"),
        dated("2026年3月4日", "46106"),
    ],
    ids=lambda text: "",
)
def test_same_units_however_the_list_was_laid_out(text):
    plant = load_csv(text)
    assert (plant.settings.units, plant.warnings) == (load_yaml(YAML).settings.units, [])


def test_japanese_list_with_its_own_titles():
    text = "設備番号,軸受,回転数\n送風機１,ＵＣＰ２０５Ｄ１,２５\n"
    (unit,) = load_csv(text, "columns: {設備番号: id, 軸受: bearing, 回転数: 'rpm:Hz'}", "cp932").unit_configs
    assert (unit.id, unit.bearing.listed_as, unit.rpm) == ("送風機１", "UCP205D1", 1500)


@pytest.mark.parametrize(
    ("title", "cell", "message", "setting", "value"),
    [
        ("rpm", '"1,480"', "is 1480 or 1.48. Say which with asset_list.decimal", "decimal: point", 1480),
        ("rpm", "1.480", "is 1.48 or 1480. Say which with asset_list.decimal", "decimal: comma", 1480),
        ("installed", "03/04/2026", "Give asset_list.date_order dmy or mdy", "date_order: dmy", "2026-04-03"),
    ],
)
def test_ambiguous_cell_is_named_with_the_setting_that_resolves_it(title, cell, message, setting, value):
    with pytest.raises(InputError, match=rf"assets.csv:2, cell C2: {title}: .*{message}"):
        load_csv(SHORT(title, cell))
    assert getattr(load_csv(SHORT(title, cell), setting).settings.units[0], title) == value


def test_setting_can_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_ASSET_LIST__DECIMAL", "point")
    assert load_csv(SHORT("rpm", '"1,480"'), "decimal: comma").unit_configs[0].rpm == 1480


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHORT("rpm", "fast"), "assets.csv:2, cell C2: rpm: 'fast' is not a number"),
        (SHORT("rpm", "-5"), "assets.csv:2, cell C2: rpm: -5 must be greater than 0"),
        (SHORT("area", "#N/A"), "cell C2: area: '#N/A' is a formula's error"),
        (SHORT("area", "〃"), "is a ditto mark"),
        (SHORT("environment", "muddy"), "cell C2: environment: 'muddy' must be"),
        (
            SHORT("last_greasd", ""),
            "assets.csv:1: 'last_greasd' is not a column of ours. Did you mean last_greased?",
        ),
        (SHORT("alerts.overheating.warn", "80"), "Did you mean alerts.overheating."),
        (SHORT("rmp", "900"), "Did you mean rpm?"),
        (SHORT("Radial load", "900"), "Did you mean radial_load_n"),
        (SHORT("bpfo_order (Hz)", "90"), "'Hz' is not a unit of bpfo_order"),
        (SHORT("ID", "2"), "the column id is there twice"),
        (SHORT("rpm", "") + "fan,UCP205\n", "assets.csv:3, cell A3: id: 'fan' is used twice"),
        (SHORT("rpm", "") + ",UCP205\n", "assets.csv:3, cell A3: id: is missing"),
        (SHORT("rpm", "") + "pump,,\n", "assets.csv:3, cell B3: bearing: is missing"),
        (SHORT("rpm", "") + "1.00E+03,UCP205\n", "the spreadsheet has made a number of it"),
        (SHORT("rpm", "") + "bearing,id,rpm\n", "assets.csv:3: is a second header"),
        (
            "Tag,bearing\nfan,UCP205\n",
            "is the column id. Rename one, or set asset_list: {columns: {'Tag': id}}",
        ),
        ("id,bearing,rpm,axial_load_n\na,UCP205,1,450,\nb,UCP205,900,\n", "assets.csv:2: has 5 cells"),
        (SHORT("installed", "2019"), "installed: '2019' is not a date"),
        ("a,b\n1,2\n", "assets.csv: has no header"),
        ("id,bearing\n", "assets.csv: has no unit"),
    ],
    ids=lambda value: value[-25:],
)
def test_error_is_named_with_its_cell(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_csv(text)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("columns: {Tag: id}", "plant.yaml:2: asset_list.columns.Tag: is not a column of the asset list"),
        ("columns: {area: aera}", "'aera' is not a column of ours. Did you mean area?"),
        ("id_from: [area, Place]", "plant.yaml:2: asset_list.id_from: 'Place' is not a column"),
        ("decimal: dot", "plant.yaml:2: asset_list.decimal: 'dot' must be 'point' or 'comma'"),
    ],
)
def test_error_in_the_settings_is_named_in_the_plant_file(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_csv(CSV, settings)


def test_column_that_may_be_one_of_ours_is_pointed_out_until_it_is_settled():
    text = SHORT("Manufacturer,Cost centre,Notes,Location,Description,Serial no", "ABB,4711,x,x,x,x")
    (warning,) = load_csv(text).warnings
    assert "'Manufacturer' is not a column of ours, and is only shown. Did you mean maker?" in warning
    assert load_csv(text, "columns: {Manufacturer: ignore}").warnings == []


def test_other_columns_are_kept_as_they_show_unless_they_are_ignored():
    book = workbook(
        ["id", "bearing", "Stock no", "Bought", "Price", "Note", "Note", "Empty"],
        ["a", "6205", 7, date(2020, 5, 1), 12.5, "two\nlines", "#N/A", None],
    )
    book.active["C2"].number_format = "0000"
    (unit,) = load_book(book, "columns: {Price: ignore, Gone: attribute}").unit_configs
    assert unit.attributes == {"Stock no": "0007", "Bought": "2020-05-01", "Note": "two lines; #N/A"}


def test_ids_are_joined_from_columns_and_fit_a_topic():
    text = "Asset,End,bearing\nP/101,Motor DE,6205\nP/101,Motor NDE,6204\n"
    units = load_csv(text, "id_from: [Asset, End], columns: {Asset: machine}").unit_configs
    assert [(unit.id, unit.machine, unit.attributes) for unit in units] == [
        ("P-101-Motor-DE", "P/101", {"End": "Motor DE"}),
        ("P-101-Motor-NDE", "P/101", {"End": "Motor NDE"}),
    ]


@pytest.mark.parametrize("cell", ["UCP2O5", "", "-", "#N/A", "〃", "?", "x" * 999], ids=lambda cell: cell[:9])
def test_a_spoilt_part_number_is_named_with_its_cell_and_stops_nothing(cell):
    plant = load_csv(f"id,bearing,rpm\nfan,UCP205,900\npump,{cell},1450\n")
    (undecoded,) = plant.undecoded
    assert undecoded.startswith("assets.csv:3, cell B3: bearing: ")
    assert plant.unit_configs[1].bearing.temperature_max_c.value == 100


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Rated power (kW)", "2 x 15"), ("Rated power", "15"), ("Power (kW)", "15"), ("Criticity", "A")],
)
def test_a_doubtful_power_or_criticality_is_only_a_warning(title, cell):
    plant = load_csv(SHORT(title, cell))
    assert (len(plant.warnings), plant.unit_configs[0].rated_power_kw) == (1, None)


def test_machines_with_names_like_a_comment_or_a_total_are_kept():
    plant = load_csv("machine,id,bearing,area\n# 1,Total,UCP205,NA\nTotal,b,UCP206,\n")
    assert [(unit.machine, unit.id, unit.area) for unit in plant.settings.units] == [
        ("# 1", "Total", "NA"),
        ("Total", "b", ""),
    ]


def test_bearing_values_and_alert_overrides_have_columns():
    text = (
        "id,bearing,Temperature max (°F),relubrication_days,bpfo_order,alerts.overheating.enabled\n"
        "a,6205.0,203,30-45,3.585,no\nb,,203,,,\nc,UCP205,,,,\n"
    )
    first, second, third = load_csv(text).settings.units
    values = {"temperature_max_c": 95, "relubrication_days": [30, 45], "bpfo_order": 3.585}
    assert (first.bearing, first.alerts) == (
        {"designation": "6205", **values},
        {"overheating": {"enabled": "no"}},
    )
    assert (second.bearing, third.bearing) == ({"temperature_max_c": 95}, "UCP205")


def test_every_key_of_a_unit_has_a_column_of_the_right_kind():
    fields = unit_fields()
    assert {field.path[0] for field in fields.values()} == set(UnitSettings.model_fields) - {"attributes"}
    assert [key for key, field in fields.items() if field.kind == "date"] == ["installed", "last_greased"]


def test_workbook_with_formats_dates_merged_cells_and_other_sheets():
    book = workbook(
        ["Bearings"],
        [],
        [None, *CSV.partition("\n")[0].split(",")],
        [None, "Line 1"],
        [None, 7, "UCP205D1", "Mühle", 1480, 21.5, None, date(2026, 3, 4)],
        [None, 1.1, "UCP206D1", None, 960.0, None, "wet", date(2026, 3, 25)],
        [None, "Total", None, None, "=SUM(E5:E6)"],
    )
    sheet = book.active
    sheet["B5"].number_format, sheet["B6"].number_format = "000", "0.00"
    sheet.merge_cells("B4:H4")
    sheet.merge_cells("D5:D6")
    book.create_sheet("Read me", 0).append(["Ask the planner", "id"])
    book.copy_worksheet(sheet).sheet_state = "hidden"
    assert load_book(book).settings.units == load_yaml(YAML).settings.units


def test_number_format_gives_its_unit_and_hides_no_id():
    book = workbook(["id", "bearing", "radial_load_n", "ambient_c"], [101, "UCP205", 1.125, 77])
    for cell, number_format in {"A2": r"0_);[Red]\(0\)", "C2": r'0.0\ "kN"', "D2": '0"°F"'}.items():
        book.active[cell].number_format = number_format
    (unit,) = load_book(book).settings.units
    assert (unit.id, unit.radial_load_n, unit.ambient_c) == ("101", 1125, 25)


def test_a_date_of_zeros_is_no_date():
    units = load_csv("id,bearing,installed\na,6205,00.00.0000\nb,6205,03.04.2026\n").settings.units
    assert [unit.installed for unit in units] == [None, "2026-04-03"]


def test_column_of_people_is_no_misspelt_date():
    assert load_csv(SHORT("Installed by", "Ito")).warnings == []


def test_unknown_unit_of_a_mapped_column_is_refused():
    with pytest.raises(InputError, match=r"'tons' is not a unit of radial_load_n.*radial_load_n:UNIT"):
        load_csv(SHORT("Load (tons)", "2"), "columns: {Load: radial_load_n}")


def test_unknown_unit_in_a_number_format_is_refused():
    book = workbook(["id", "bearing", "radial_load_n"], ["a", "UCP205", 2])
    book.active["C2"].number_format = '0.0" kips"'
    with pytest.raises(InputError, match="cell C2: radial_load_n: 'kips' is not a unit"):
        load_book(book)


def test_workbooks_number_is_never_taken_for_thousands():
    book = workbook(["id", "bearing", "bpfo_order", "rpm"], [101, 6205, 3.585, "1450,5"])
    (unit,) = load_book(book).settings.units
    assert (unit.id, unit.bearing, unit.rpm) == ("101", {"designation": "6205", "bpfo_order": 3.585}, 1450.5)


@pytest.mark.parametrize(
    ("value", "number_format", "message"),
    [
        (1000, "0.00E+00", "has made a number of it"),
        (1.2345678901234567e19, "General", "has made a number of it"),
        (1002, "000-000", "has made a number of it"),
        (date(2026, 1, 2), "d-mmm", "has made a date of it"),
        ("=C2&1", "General", "the formula '=C2&1' has no result"),
    ],
)
def test_id_that_the_spreadsheet_has_changed_is_refused(value, number_format, message):
    book = workbook(["id", "bearing"], [value, "UCP205"])
    book.active["A2"].number_format = number_format
    with pytest.raises(InputError, match=rf"assets.xlsx\[Sheet\]:2, cell A2: id: .*{message}"):
        load_book(book)


def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out():
    book = workbook(
        ["id", "bearing", "installed"], ["a", "UCP205", date(2026, 4, 3)], ["b", "UCP205", "25/03/2026"]
    )
    assert "may have swapped day and month" in load_book(book).warnings[0]
    book.active.append(["c", "UCP205", date(2026, 3, 26)])
    assert load_book(book).warnings == []


def test_name_that_was_wrapped_in_its_cell_is_one_line():
    assert load_csv(SHORT("machine", '"Main \r\nfan"')).unit_configs[0].machine == "Main fan"


def test_formula_counts_by_its_saved_result():
    workbook(["id", "bearing", "rpm", "area"], ["a", "UCP205", "=25*60", '=""']).save("raw.xlsx")
    with zipfile.ZipFile("raw.xlsx") as raw, zipfile.ZipFile("assets.xlsx", "w") as calculated:
        for name in raw.namelist():
            xml = re.sub(rb"60</f><v ?(/>|></v>)", b"60</f><v>1500</v>", raw.read(name))
            calculated.writestr(name, xml.replace(b'<c r="D2"', b'<c r="D2" t="str"'))
    (unit,) = load_yaml("units: assets.xlsx").settings.units
    assert (unit.rpm, unit.area) == (1500, "")


def test_several_sheets_with_units_need_the_setting():
    book = workbook(["id", "bearing"], ["a", "UCP205"])
    other = book.create_sheet("Line 2")
    other.append(["bearing", "id"])
    other.append(["UCP206", "b"])
    with pytest.raises(
        InputError, match=r"Sheet, Line 2 each hold a table. Say which with asset_list\.sheet"
    ):
        load_book(book)
    with pytest.raises(InputError, match="Did you mean Line 2"):
        load_book(book, "sheet: line2")
    assert [unit.id for unit in load_book(book, "sheet: Line 2").unit_configs] == ["b"]
    assert [unit.id for unit in load_book(book, "sheet: [Sheet, Line 2]").unit_configs] == ["a", "b"]


def test_damaged_workbook_is_named():
    Path("assets.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match=r"assets\.xlsx: is not an xlsx workbook that can be read"):
        load_yaml("units: assets.xlsx")
