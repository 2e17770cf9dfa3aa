import csv
import gzip
import io
import re
from datetime import datetime
from html import unescape
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from monitor.config.setup_changes import NewUnit
from monitor.model.events import Event
from monitor.storage import setup, store
from tests.report.week import FORMULA, MARKUP, OVEN, Recording, record_week, unit
from tests.support.cli import run_cli

KEPT = Path(__file__).parents[1] / "storage" / "kept"


def report(plant_file, ending, *options):
    out = plant_file.with_name(f"report.{ending}")
    result = run_cli("report", "-c", plant_file, "--out", out, *options)
    assert result.code == 0, result.err
    return out


def sheets(plant_file, *options):
    """Each sheet's rows, by the titles of their columns."""
    book = openpyxl.load_workbook(report(plant_file, "xlsx", *options))
    tables = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: [dict(zip(first, row, strict=True)) for row in rest] for name, (first, *rest) in tables.items()
    }


def columns(rows, *titles):
    return [tuple(row[title] for title in titles) for row in rows]


def open_work(plant_file):
    return list(csv.DictReader(io.StringIO(report(plant_file, "csv").read_text("utf-8-sig"))))


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    return record_week(tmp_path_factory.mktemp("week"))


@pytest.fixture(scope="module")
def book(week):
    return sheets(week.plant_file)


@pytest.fixture(scope="module")
def html(week):
    return report(week.plant_file, "html").read_text("utf-8")


def test_machines_at_risk_come_worst_first_with_one_entry_and_its_evidence_for_an_incident(book, html):
    risks = book["Machines at risk"]
    assert columns(risks, "State", "Machine", "Likely source") == [
        ("Critical", "pump", "pump"),
        ("Critical", "Fan 1", "fan-de"),
        ("Warning", "dry", None),
        ("Warning", OVEN, OVEN),
    ]
    assert [line.split()[0] for line in risks[1]["Alerts"].splitlines()] == ["fan-de", "fan-nde"]
    assert "fan-nde: Check bolts" in risks[1]["What to do"]
    assert re.fullmatch(
        f".* Jürgen: {re.escape(MARKUP)}\n.* Ben: Acknowledged. Spare is ordered", risks[1]["Notes"]
    )
    values = columns(book["Present values"], "Unit", "Value", "Limit", "Measured in")
    assert {("pump", 50, 100, "°C"), ("fan-de", 110, 100, "°C"), ("fan-nde", 5.5, 4.5, "mm/s")} <= set(values)
    assert re.findall("<figcaption>(.*?);", html) == [
        "Temperature of pump",
        "Temperature of fan-de",
        f"Vibration of {OVEN}",
    ]


def test_work_done_leaves_out_what_was_undone_and_what_is_older(week, book):
    assert columns(book["Work done"], "Work", "Grams", "Found", "New part number") == [
        ("Replaced", None, "Pitted", "6205"),
        ("Greased", 1.5, None, None),
    ]
    in_tokyo = datetime.fromtimestamp(week.ago_ns(20) // 10**9, ZoneInfo("Asia/Tokyo"))
    assert book["Work done"][0]["When"] == in_tokyo.replace(tzinfo=None)
    assert sheets(week.plant_file, "--days", 30)["Work done"][-1]["Work"] == "Inspected"


def test_closed_alerts_have_their_verdicts_and_a_withdrawal_is_no_recovery(book):
    closed = book["Closed alerts"]
    assert columns(closed, "Unit", "Verdict", "Verdict by", "Notes") == [
        ("mill", "Confirmed", "Ana", "Saw mill"),
        ("spare", None, None, None),
        ("pump", "False alarm", "Ana", "Saw pump"),
    ]
    assert [row["How it ended"].startswith("Withdrawn without recovery") for row in closed] == [0, 1, 0]
    assert all(row["Raised"] < row["Closed"] for row in closed)
    assert columns(book["Verdicts"], "Verdict", "Alerts") == [
        ("Confirmed", 1),
        ("False alarm", 1),
        ("No verdict", 1),
    ]
    assert columns(book["Noisiest alerts"], "Unit", "Alert", "Times raised")[0] == ("pump", "Overheating", 2)


def test_each_bearing_that_is_not_watched_has_its_reason(book):
    unknown = [("new", "Never heard"), ("lost", "Silent"), ("broken", "Sensor fault"), ("tacho", "No limit")]
    assert columns(book["Bearings not watched"], "Unit", "Why") == [*unknown, ("spare", "Out of service")]
    assert set(columns(book["Machines in an unknown state"], "Machine", "Why")) == set(unknown)
    assert [row["Bearings"] for row in book["Bearings really watched"]] == [7, 1, 1, 1, 1, 1]
    assert dict(columns(book["Summary"], "Figure", "Value"))["Bearings really watched, %"] == 58.3


def test_a_level_is_watched_only_once_its_normal_is_learned(tmp_path):
    days = Recording(tmp_path, [unit("old"), unit("young")])
    for hours in range(50, -1, -1):
        for name in ["old", "young"] if hours < 5 else ["old"]:
            days.read(name, hours, acceleration_rms_g=0.5 + hours % 7 / 100)
    days.commit()
    assert columns(sheets(days.plant_file)["Bearings not watched"], "Unit", "Why") == [("young", "No limit")]


def test_the_states_of_a_stopped_service_are_dated_and_not_taken_as_watched(tmp_path):
    days = Recording(
        tmp_path, [unit("fan"), unit("hot"), unit("mute", alerts={"sensor_silent": {"enabled": False}})]
    )
    for hours in (50, 49, 48):
        for name in days.engine.configs:
            days.read(name, hours, temperature_c=105 if name == "hot" else 50)
    days.commit()
    found = sheets(days.plant_file)
    heard = datetime.fromtimestamp(days.ago_ns(48) // 10**9, ZoneInfo("UTC"))
    assert f"as of the last reading heard, at {heard:%Y-%m-%d %H:%M}" in found["Summary"][0]["Value"]
    assert columns(found["Bearings really watched"], "State", "Bearings") == [
        ("Really watched", 0),
        ("Silent", 3),
    ]
    assert found["Machines at risk"][0]["Not watched"] == "hot: silent"


def test_open_work_has_one_row_for_a_job_in_the_csv_and_the_workbook(week, book):
    jobs = open_work(week.plant_file)
    assert columns(jobs, "Unit", "Priority", "Status", "Functional location", "Grams") == [
        ("pump", "1", "Critical", "", ""),
        ("fan-de", "1", "Critical", "0100-FN-01", ""),
        ("dry", "2", "Overdue", "", "1.3"),
        ("broken", "2", "Warning", "", ""),
        (OVEN, "2", "Warning", "", ""),
        ("soon", "4", "Coming", "", "1.3"),
    ]
    in_the_book = [(row["Job id"], row["Due"].date().isoformat()) for row in book["Open work"]]
    assert columns(jobs, "Job id", "Due") == in_the_book
    assert columns(book["Work due"], "Unit", "What to do") == columns(book["Open work"], "Unit", "What to do")


def test_a_greasing_keeps_its_id_once_it_is_in_alert_and_the_next_has_another(tmp_path):
    days = Recording(tmp_path, [unit("fan", 70)])
    (planned,) = open_work(days.plant_file)
    days.read("fan", 1, temperature_c=50)
    days.engine.advance(days.now_ns, 0)
    days.commit()
    (in_alert,) = open_work(days.plant_file)
    assert (in_alert["Job id"], "is due for grease" in in_alert["Why"]) == (planned["Job id"], True)
    days.command(Event("fan", days.now_ns, "greased"))
    days.commit()
    (following,) = sheets(days.plant_file, "--days", 90)["Open work"]
    assert following["Job id"] != planned["Job id"]


@pytest.mark.parametrize(
    ("titles", "settings", "location"),
    [
        ("id,Techn. Platz", {}, "P-2"),
        ("id,機能場所", {}, "P-2"),
        ("Functional Location,Name", {"columns": {"Functional Location": "id"}}, "P-1"),
        ("id,FLOC No.", {"columns": {"FLOC No.": "machine"}}, "P-2"),
        ("Floc,Side", {"id_from": ["Floc", "Side"]}, "P-1"),
        ("id,machine", {}, ""),
        ("id,Functional location description", {}, ""),
    ],
)
def test_the_functional_location_is_found_whatever_its_column_has_become(
    tmp_path, titles, settings, location
):
    (tmp_path / "assets.csv").write_text(
        f"{titles},bearing,rpm,last_greased\nP-1,P-2,UCP205D1,1450,2020-01-01\n", "utf-8"
    )
    (job,) = open_work(Recording(tmp_path, "assets.csv", asset_list=settings).plant_file)
    assert job["Functional location"] == location


def test_a_bearing_added_on_the_page_is_reported_and_its_id_is_no_functional_location(tmp_path):
    (tmp_path / "assets.csv").write_text("Floc,bearing,rpm,last_greased\nP-1,UCP205D1,1450,2020-01-01\n")
    days = Recording(tmp_path, "assets.csv", asset_list={"columns": {"Floc": "id"}})
    keys = {"bearing": "UCP205D1", "rpm": "1450", "last_greased": "2021-01-01"}
    with store.open_store(days.data_dir) as opened:
        setup.save(opened, NewUnit("added", keys, by="Ana", time_ns=1))
    assert columns(open_work(days.plant_file), "Unit", "Functional location") == [
        ("P-1", "P-1"),
        ("added", ""),
    ]


def test_users_text_stays_text(week, book, html, tmp_path):
    assert columns(book["Work done"], "By", "Grease", "Note") == [
        (None, None, MARKUP),
        (FORMULA, "#N/A", "bell\N{REPLACEMENT CHARACTER} #N/A"),
    ]
    stored = openpyxl.load_workbook(report(week.plant_file, "xlsx"))
    assert {cell.data_type for sheet in stored for row in sheet for cell in row} == {"s", "n", "d"}
    assert ("<script" in html, MARKUP in unescape(html)) == (False, True)
    assert not re.search(r"\b(src|href)=|url\(", html)
    days = Recording(tmp_path, [unit("=1-2", 70, machine="Mühle;@SUM(A1)")])
    assert columns(open_work(days.plant_file), "Unit", "Machine") == [("'=1-2", "Mühle;'@SUM(A1)")]
    assert report(days.plant_file, "csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_the_plants_units_convert_values_and_alerts_but_not_names_or_notes(week):
    plant_file = week.plant_file.with_name("us.yaml")
    plant_file.write_text(
        week.plant_file.read_text() + "display: {temperature: °F, velocity: in/s}\n", "utf-8"
    )
    found = sheets(plant_file)
    values = columns(found["Present values"], "Unit", "Value", "Limit", "Measured in")
    assert {("fan-de", 230, 212, "°F"), (OVEN, 0.2, 0.1772, "in/s")} <= set(values)
    _, fan, _, oven = found["Machines at risk"]
    assert ("the limit is 212 °F" in fan["Alerts"], MARKUP in fan["Notes"]) == (True, True)
    assert re.match(f"{OVEN} .* the limit is 0.177 in/s", oven["Alerts"])


def test_every_areas_file_is_read_and_dropped_alerts_are_owned_up_to(tmp_path, monkeypatch):
    monkeypatch.setitem(store.ROWS_KEPT, "alert_change", 2)
    days = Recording(tmp_path, [unit("fan", area="a")])
    for folder, start in (("", 150), ("", 100), ("area-a", 50)):
        for step in range(12):
            days.read("fan", start - step, temperature_c=105 if step < 3 else 50)
        days.log("fan", start, "inspected")
        days.command(Event("fan", days.ago_ns(start - 12), "replaced"))
        days.commit(folder)
    found = sheets(days.plant_file)
    assert (len(found["Work done"]), columns(found["Noisiest alerts"], "Times raised")) == (3, [(2,)])
    assert "are no longer stored" in found["Summary"][0]["Value"]


@pytest.mark.parametrize("kept", sorted(KEPT.glob("*.sqlite3.gz")), ids=lambda path: path.name)
def test_an_older_file_is_read_and_left_as_it_is(tmp_path, kept):
    plant_file, database = tmp_path / "plant.yaml", tmp_path / "data" / "monitor.sqlite3"
    plant_file.write_bytes((KEPT / "plant.yaml").read_bytes())
    database.parent.mkdir()
    database.write_bytes(content := gzip.decompress(kept.read_bytes()))
    html = report(plant_file, "html", "--days", 3660).read_text("utf-8")
    assert ("runs at 105 °C" in html, "shift B" in html, " of 3, or " in html) == (True, True, True)
    assert database.read_bytes() == content


def test_without_data_every_state_is_unknown(tmp_path):
    plant_file = Recording(tmp_path, [unit("fan")]).plant_file
    result = run_cli("report", "-c", plant_file, "--out", tmp_path / "r.HTML")
    assert ("no state is known" in result.out, "holds no database" in result.err) == (True, True)
    assert "0 of 1, or 0 %" in (tmp_path / "r.HTML").read_text("utf-8")
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("out", "days", "words"),
    [
        ("r.pdf", 7, "must end in .html"),
        ("r.html", 0, "--days: 0 is not between"),
        ("r.html", 10**30, "is not between"),
        ("missing/r.xlsx", 7, "cannot be written: No such file"),
        ("folder.html", 7, "cannot be written: Is a directory"),
        ("assets.csv", 7, "is the plant's asset list"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_file(tmp_path, out, days, words):
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "assets.csv").write_text("id,bearing\nfan,6205\n")
    plant_file, before = Recording(tmp_path, "assets.csv").plant_file, set(tmp_path.iterdir())
    result = run_cli("report", "-c", plant_file, "--out", tmp_path / out, "--days", days)
    assert (result.code, words in result.err, set(tmp_path.iterdir())) == (2, True, before)


def test_a_full_disk_leaves_the_last_report_whole(week, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    before = (out := report(week.plant_file, "html")).read_bytes()
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    result = run_cli("report", "-c", week.plant_file, "--out", out)
    assert (result.code, "No space left" in result.err, out.read_bytes()) == (2, True, before)
    assert not list(out.parent.glob("*.partial"))
