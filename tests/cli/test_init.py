import shutil
from pathlib import Path

import pytest

from monitor.config import load_plant
from tests.catalog.cases import SIMULATED_EXPORT
from tests.support.cli import run_cli


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(text, *options, encoding="utf-8"):
    Path("export.csv").write_text(text, encoding=encoding)
    return run_cli("init", "--assets", "export.csv", *options)


def units(plant_file="plant.yaml"):
    plant = load_plant(Path(plant_file))
    assert plant.warnings == []
    return plant.unit_configs


def test_the_starter_passes_check_and_no_file_is_overwritten():
    assert run_cli("init").code == 0
    assert "plant.yaml is valid" in run_cli("check").out
    Path("plant.yaml").write_text("mine")
    assert [run_cli("init").code, run_cli("init", "--assets", SIMULATED_EXPORT).code] == [2, 2]
    assert Path("plant.yaml").read_text() == "mine"


def test_a_maintenance_systems_export_is_protected_as_it_is():
    shutil.copy(SIMULATED_EXPORT, "assets.xlsx")
    result = run_cli("init", "--assets", "assets.xlsx")
    assert (result.code, "Mfr Part No.         bearing" in result.out) == (0, True)
    fan = units()[2]
    assert (fan.id, fan.machine, fan.area, fan.maker) == (
        "FN101-FAN-DE",
        "Baghouse fan 101",
        "Raw mill",
        "SKF",
    )
    assert (fan.bearing.designation, fan.rpm, fan.rated_power_kw) == ("22216 EK + H316", 1485, 75)
    assert (fan.criticality, bool(fan.last_greased_ns)) == ("A", True)
    assert fan.attributes == {
        "Functional Location": "NW1-RM-FN101",
        "Equipment": "10004711",
        "Position": "FAN DE",
    }

    result = run_cli("check")
    lines = result.out.splitlines()
    assert (result.code, len(lines) <= 32, max(map(len, lines)) <= 110) == (0, True, True)
    for danger in ("overheating", "lack of grease", "overspeed"):
        assert any(line.split()[: len(danger.split()) + 3] == f"{danger} 60 of 60".split() for line in lines)


@pytest.mark.parametrize(
    ("text", "ids", "machine"),
    [
        ("Tag,Part No\nA-1,6205\nA-2,6206", ["A-1", "A-2"], ""),
        ("Equipment,Position,Bearing\nP-1,DE,6205\nP-1,NDE,6206", ["P-1-DE", "P-1-NDE"], "P-1"),
        ("Tag,End,Bearing type\nP/1,DE,6205\nP/1,NDE,6206", ["P-1-DE", "P-1-NDE"], "P/1"),
        ("Functional location,MPN\nN/P1/DE,6205\nN/P1/NDE,6206", ["N-P1-DE", "N-P1-NDE"], ""),
        ("Asset ID,Description,Part\n71,Pump DE,6205\n71,Pump NDE,6206", ["Pump DE", "Pump NDE"], "71"),
        ("Bearing ID,Material,Spare,Machine\n1,400123,6205,M\n2,400124,6206,M", ["1", "2"], "M"),
        ("Techn. Platz;Einbauort;Lagertyp\nL-1;AS;6205\nL-1;BS;6206", ["L-1-AS", "L-1-BS"], "L-1"),
        ("Tag,Equipment,FLOC,Part\nA,71,N-P1,6205\nB,71,N-P1,6206", ["A", "B"], "N-P1"),
        ("Asset,Tag,Name,Part,kW\n71,A,Fan,6205,4\n71,B,Fan,6206,4\nTotal,,,,8", ["A", "B"], "Fan"),
        ("id,bearing,machine,Description\na,6205,fan,Big\nb,6206,fan,Big", ["a", "b"], "fan"),
        ("Tag,Part,Speed,Speed (max)\nA,6205,1200,2200\nB,6206,1200,2200", ["A", "B"], ""),
        ("'Tag': #1,Tag,Part,Duty,Note,Note\nx,A,6205,standby,a,b\nx,B,6206,duty,a,b", ["A", "B"], ""),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_the_id_the_part_number_and_the_machine_are_found(text, ids, machine):
    assert init(text).code == 0
    assert [(unit.id, unit.bearing.designation, unit.machine) for unit in units()] == [
        (ids[0], "6205", machine),
        (ids[1], "6206", machine),
    ]


def test_a_description_that_two_machines_share_does_not_join_them():
    rows = "".join(f"{pump}{end},{pump},Pump,6205\n" for pump in "12" for end in "ab")
    assert init(f"Tag,Equipment,Description,Part\n{rows}").code == 0
    assert [unit.machine for unit in units()] == ["1", "1", "2", "2"]


def test_a_location_that_is_a_whole_area_is_no_machine():
    rows = "".join(f"T{number},MILL,6205\n" for number in range(20))
    assert init(f"Tag,Functional location,Part\n{rows}").code == 0
    assert {unit.machine for unit in units()} == {""}


def test_horsepower_is_converted_and_a_speed_without_numbers_is_only_shown():
    assert init("Tag,Part,Motor HP,Speed\nA,6205,25,variable\n").code == 0
    (unit,) = units()
    assert (round(unit.rated_power_kw, 1), unit.rpm, unit.attributes) == (18.6, None, {"Speed": "variable"})


def test_a_second_column_of_part_numbers_is_pointed_out():
    assert "'NDE' seems to hold part numbers too" in init("Tag,DE,NDE\nM1,6309,6209\n").out


@pytest.mark.parametrize("title", ["temprature_max_c", "Temperature maximum"])
def test_a_column_that_looks_like_a_limit_does_not_become_an_attribute_in_silence(title):
    out = init(f"Tag,Part,{title},Cost centre\nA,6205,80,4711\n").out
    assert out.count("sets nothing") == 1
    assert f"'{title}' is only shown, and sets nothing. If it holds temperature_max_c" in out


def test_an_undecodable_number_does_not_stop_it():
    assert (init("Tag,Part,Note\nA,6205,\nB,XQ-17,\nC,,x\nD,6206,\n").code, len(units())) == (0, 4)


def test_what_the_list_leaves_open_is_asked_and_can_be_given():
    text = "Tag;Part;Last lubricated\nčerpadlo šťáva;6205;03/04/2026\n"
    result = init(text)
    assert (result.code, "Wrote plant.yaml" in result.err, "asset_list.date_order" in result.err) == (
        2,
        True,
        True,
    )
    assert (
        init(text, "-c", "other.yaml", "--date-order", "dmy", "--encoding", "cp1250", encoding="cp1250").code
        == 0
    )
    (unit,) = load_plant(Path("other.yaml")).settings.units
    assert (unit.id, unit.last_greased) == ("čerpadlo šťáva", "2026-04-03")


def test_the_list_is_found_from_a_plant_file_in_another_folder():
    Path("site").mkdir()
    assert (init("Tag,Part\nA,6205\n", "site").code, len(units("site/plant.yaml"))) == (0, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "has no header that is known"),
        ("Tag,Part\n", "has no row under its header"),
        ("Tag,Colour\nA,red\n", "none of Tag, Colour holds part numbers"),
        ("Colour,Part\nred,6205\n", "none of Colour, Part names each bearing"),
    ],
)
def test_a_list_that_cannot_be_read_is_explained_and_nothing_is_written(text, words):
    result = init(text)
    assert (result.code, words in result.err, Path("plant.yaml").exists()) == (2, True, False)
