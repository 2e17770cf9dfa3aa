"""What becomes of the set-up page's changes when the site goes on editing its own files."""

import pytest
import yaml

from monitor.config.asset_upload import read_upload
from monitor.config.settings import AssetListSettings
from monitor.config.setup_changes import Assignment, ListUpload, NewUnit, NewValue, TakeBack
from monitor.config.setup_limits import CRITICAL_MM_S, WARNING_C, WARNING_MM_S, limits_in_force
from monitor.config.setup_preview import preview_of
from monitor.model.errors import InputError
from monitor.storage import setup
from monitor.storage.store import open_store
from tests.support.cli import run_cli
from tests.support.service import FAN

PUMP = {"id": "pump", "bearing": "6205"}


class Site:
    def __init__(self, folder):
        self.file, self.data_dir = folder / "plant.yaml", folder / "data"
        self.write(FAN, PUMP)

    def write(self, *units, **settings):
        self.file.write_text(yaml.safe_dump({"units": list(units), **settings}))

    def change(self, change):
        old = setup.plant_in_force(self.file)
        with open_store(self.data_dir) as store:
            preview = preview_of(change, old, setup.loaded_again(old, store.path, change))
            setup.save(store, change)
        return preview

    def upload(self, text, **asset_list):
        uploaded, _ = read_upload("new.csv", text.encode(), AssetListSettings(**asset_list), {})
        return self.change(ListUpload("new.csv", uploaded.packed(), by="Ana"))

    def limits(self, unit):
        configs = setup.plant_in_force(self.file).unit_configs
        return limits_in_force(next(each for each in configs if each.id == unit))

    def check(self):
        result = run_cli("check", "-c", self.file)
        assert result.code == 0, result.err
        return result.out


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_the_changes_of_a_unit_that_has_left_are_skipped_and_those_of_a_renamed_one_follow_it(site):
    sources = [{"format": "tasmota"}]
    site.write(FAN, PUMP, sources=sources)
    site.change(NewValue("fan", WARNING_C, 70, by="Ana"))
    site.change(Assignment("fan", "Halle/Lüfter 1", "tasmota", [], by="Ana"))
    site.write(PUMP, sources=sources)
    assert site.check().count("The plant has no unit 'fan'.") == 2
    site.write(FAN | {"id": "blower", "formerly": "fan"}, sources=sources)
    assert (site.limits("blower")[WARNING_C].value, "skipped" in site.check()) == (70, False)
    assert "assigned the device Halle/Lüfter 1 to fan: in force" in site.check()


def test_check_shows_a_value_of_the_file_that_has_changed_under_the_pages(site):
    site.write(FAN | {"bearing": {"designation": "UCP205D1", "temperature_max_c": 90, "sources": "sheet 7"}})
    site.change(NewValue("fan", "temperature_max_c", 80, by="Ana"))
    assert site.limits("fan")["temperature_max_c"] == (80, "site setting")
    assert "Ana set the highest temperature of fan to 80 °C: in force." in site.check()
    assert "It hides" not in site.check()
    site.write(FAN | {"bearing": {"designation": "UCP205D1", "temperature_max_c": 70}})
    assert "temperature_max_c, which has since changed from 90 to 70" in site.check()


def test_only_the_change_that_the_file_now_contradicts_is_skipped(site):
    site.change(NewValue("fan", WARNING_MM_S, 4, by="Ana"))
    site.change(NewValue("fan", WARNING_C, 70, by="Ana"))
    site.write(FAN, alerts={"high_vibration": {"warning_mm_s": 2, "critical_mm_s": 3}})
    limits = site.limits("fan")
    assert [limits[key].value for key in (WARNING_MM_S, CRITICAL_MM_S, WARNING_C)] == [2, 3, 70]
    assert "the warning at 4 mm/s is not below the critical 3 mm/s" in site.check()


def test_a_mistake_in_the_file_is_still_told_with_its_line(site):
    site.change(NewValue("fan", WARNING_C, 70, by="Ana"))
    site.write(FAN | {"rpm": "fast"})
    assert "plant.yaml:4: units[fan].rpm: 'fast' is not a number" in run_cli("check", "-c", site.file).err


def test_the_files_entry_wins_over_a_bearing_of_that_id_from_the_page(site):
    site.change(NewUnit("mill", {"bearing": "unknown"}, by="Ana"))
    site.write(FAN | {"id": "mill"})
    assert site.limits("mill")["speed_limit_rpm"]
    assert "The plant has a unit 'mill' already." in site.check()


def test_a_limit_outlasts_an_upload_and_a_later_edit_of_the_own_list_is_pointed_out(site):
    site.change(NewValue("fan", WARNING_C, 70, by="Ana"))
    preview = site.upload("Tag,Part No,Speed\nfan,UCP205D1,1450\nmill,XQ-17,\n")
    assert (preview.added, preview.changed, preview.removed) == ({"mill": "XQ-17"}, {}, ["pump"])
    assert preview.undecoded[0].startswith("new.csv:3: bearing: 'XQ-17'")
    assert site.limits("fan")[WARNING_C].value == 70
    site.write(FAN, PUMP, timezone="Europe/Berlin")
    assert "that edit is not in force" not in run_cli("check", "-c", site.file).out
    site.write(FAN, PUMP | {"rpm": 900})
    assert "that edit is not in force" in run_cli("check", "-c", site.file).out


def test_an_upload_is_read_by_the_plant_files_columns_if_it_has_them(site):
    columns = {"Wo": "id", "Was": "bearing", "Takt": "rpm:Hz"}
    preview = site.upload("Wo,Was,Takt\nfan,UCP205D1,20\n", columns=columns)
    assert ("rpm", "1450", "1200", False) in preview.changed["fan"]
    assert site.upload("Tag,Part No\nfan,UCP205D1\nmill,6205\n", columns=columns).added == {"mill": "6205"}


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("alerts.overheating.enabled", "no", "only your own files may set it"),
        ("alerts.overheating.on_delay_s", "9999999", "only your own files may set it"),
        ("temperature_max_c", "500", "as good as none"),
        ("rpm", "-5", "new.csv:2: rpm: -5 must be greater than 0"),
    ],
)
def test_an_upload_is_refused_for_a_bad_cell_or_for_switching_a_limit_off(site, column, cell, words):
    with pytest.raises(InputError, match=words):
        site.upload(f"id,bearing,{column}\nfan,UCP205D1,{cell}\n")


@pytest.mark.parametrize("content", [b"", b"not a database" * 100])
def test_a_damaged_database_leaves_the_commands_their_messages(site, content, tmp_path):
    site.data_dir.mkdir()
    (site.data_dir / "monitor.sqlite3").write_bytes(content)
    assert "is damaged" in site.check()
    assert "is damaged" in run_cli("backup", tmp_path / "copy", "-c", site.file).err
    site.write(FAN, web={"port": 0})
    assert "Give --url" in run_cli("status", "-c", site.file).err


def test_an_upload_says_which_area_it_lacks_and_which_limit_rises_with_a_lost_column(site):
    site.write(FAN | {"area": "hall", "rated_power_kw": 5}, areas={"hall": {"ambient_c": 20}})
    warnings = " ".join(site.upload("id,bearing,rpm,area\nfan,UCP205D1,1450,yard\n").warnings)
    assert ("in the area 'hall'" in warnings, "1.8 mm/s would rise to 4.5 mm/s" in warnings) == (True, True)


def test_an_upload_warns_of_a_fixed_ambient_that_raises_the_limit_on_the_rise(site):
    def warnings(ambient_c):
        rows = f"fan,UCP205D1,1450,{ambient_c}\npump,6205,,{ambient_c}\n"
        return site.upload(f"id,bearing,rpm,ambient_c\n{rows}").warnings

    assert warnings(77) == [
        "fan: with an ambient of 77 °C, the rise over ambient would alert only above 127 °C."
    ]
    assert (warnings(77), warnings(25), len(warnings(30))) == ([], [], 1)


def test_the_report_does_not_overwrite_a_list_that_an_upload_stands_in_for(site, tmp_path):
    (own := tmp_path / "own.csv").write_text("id,bearing\nfan,6205\n")
    site.file.write_text("units: own.csv")
    site.upload("id,bearing\nfan,6206\n")
    assert "is the plant's asset list" in run_cli("report", "-c", site.file, "--out", own).err


def test_a_bearing_that_is_added_again_keeps_its_limit(site):
    site.change(added := NewUnit("mill", {"bearing": "6205"}, by="Ana"))
    site.change(NewValue("mill", WARNING_C, 70, by="Ana"))
    site.change(TakeBack(added.time_ns, added.words, by="Ana"))
    site.change(NewUnit("mill", {"bearing": "6205", "rpm": "900"}, by="Ana"))
    assert site.limits("mill")[WARNING_C].value == 70


def test_a_class_that_the_plant_file_sets_later_holds_beside_the_pages_velocity(site):
    site.change(
        NewValue("fan", WARNING_MM_S, 2, {"alerts.high_vibration.machine_class": "medium_flexible"}, by="Ana")
    )
    site.write(FAN, alerts={"high_vibration": {"machine_class": "medium_rigid"}})
    assert site.limits("fan")[CRITICAL_MM_S].value == 4.5
