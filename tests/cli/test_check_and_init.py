import pytest

from tests.support.cli import run_cli


@pytest.fixture
def check(tmp_path):
    def check_plant(unit, plant=""):
        (tmp_path / "plant.yaml").write_text(f"units: [{{id: fan, {unit}}}]\n{plant}")
        return run_cli("check", "-c", tmp_path / "plant.yaml")

    return check_plant


def test_init_writes_a_file_that_passes_check_and_never_overwrites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_cli("init").code == 0
    assert "plant.yaml is valid" in run_cli("check").out
    (tmp_path / "plant.yaml").write_text("mine")
    assert run_cli("init").code == 2
    assert (tmp_path / "plant.yaml").read_text() == "mine"


def test_check_lists_every_rule_with_its_limit_and_source(check):
    result = check("bearing: UCP205D1, rpm: 1450, last_greased: 2026-01-01", "ambient_c: 25")
    assert result.code == 0
    for text in (
        "100 °C (NTN",
        "50 K above",
        "-15 °C",
        "4800 rpm",
        "4.5 mm/s",
        "estimated",
        "1,500 running",
        "1.3 g",
    ):
        assert text in result.out
    assert "Protections off: 0. Warnings: 0." in result.out


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        ("bearing: UCP205D1", "the 50 K rule is off"),
        ("bearing: UCP205", "NTN is assumed as the maker"),
        ("bearing: UCP205, maker: NTN", "without D1 cannot be regreased"),
        ("bearing: UCP205HT2D1", "no speed limit is known"),
        ("bearing: UCP205D1, rpm: 14500", "rpm 14500 is above this limit"),
        ("bearing: UCP205D1, rpm: 3000", "the table ends at bore x rpm = 70,000"),
        ("bearing: UCP205D1, last_greased: 2126-01-01", "is in the future"),
        ("bearing: UCP306D1", "10 to 20 % off"),
        ("bearing: {designation: NU2210}", "NU2210 is in no catalogue"),
        ("bearing: {bore_mm: 50}", "critical above 100 °C (general limit for greased bearings"),
        ("bearing: UCP205D1, alerts: {too_cold: {enabled: false}}", "enabled is false"),
    ],
)
def test_check_says_what_is_not_protected(check, unit, text):
    assert text in check(unit).out


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        (
            "bearing: CF 12 BUUR, rpm: 900, alerts: {overspeed: {enabled: false}}",
            "above the speed limit of 700",
        ),
        ("bearing: UCP205D1, radial_load_n: 8000", "Too heavily loaded"),
        ("bearing: TAF 253320/SG, radial_load_n: 50", "Too lightly loaded"),
        ("bearing: UCP206D1, rpm: 5, radial_load_n: 10000", "static safety: 1.13, where 1.5"),
        ("bearing: UK307D1, radial_load_n: 10000, required_static_safety: 2", "1.91, where 2"),
        ("bearing: UCP205D1, rpm: 1450, radial_load_n: 2000", "5,350 h, where 14,000 h"),
        ("bearing: UCP205D1, rpm: 1450, radial_load_n: 1000, duty: continuous", "where 50,000 h"),
        ("bearing: UCP205D1, rpm: 1450, radial_load_n: 1000, duty: critical", "where 100,000 h"),
        ("bearing: ASPP203, radial_load_n: 2100", "the radial load is 2,100 N, and the limit 2,000 N"),
        ("bearing: ASPP203, axial_load_n: 900", "the axial load is 900 N, and the limit 800 N"),
        ("bearing: UCP205D1, radial_load_n: 6400, load_type: shock", "breaks at 95 kN, over 15"),
        ("bearing: ASPP203, load_type: shock", "rated for steady load"),
        ("bearing: CF 5 BR, radial_load_n: 1300", "strength of the follower"),
        ("bearing: NA 4906, axial_load_n: 100", "a bearing that takes none"),
        ("bearing: NTB 3047, radial_load_n: 100", "on a thrust bearing"),
        ("bearing: UKP206D1, axial_load_n: 100", "adapter sleeve"),
        ("bearing: UCP205, environment: wet", "requires regreasing in wet surroundings"),
        ("bearing: UCP205HT2", "requires regreasing at 100 °C or more"),
        ("bearing: UCP205, rpm: 5, radial_load_n: 2000", "requires regreasing for heavy load at a crawl"),
        ("bearing: UCP205D1, ambient_c: -25", "Too cold"),
    ],
)
def test_check_warns_of_a_misapplied_bearing(check, unit, text):
    result = check(unit)
    assert result.code == 0
    assert any(
        text in line for line in result.out.splitlines() if line.split()[:2] == ["warning", "application"]
    )


@pytest.mark.parametrize(
    "unit",
    [
        "bearing: UCP205D1, rpm: 1450, radial_load_n: 1000, axial_load_n: 0",
        "bearing: UCP205D1, rpm: 1450, radial_load_n: 2000, duty: short",
        "bearing: C-UCP205, environment: wet",
        "bearing: UCP205, maker: FYH, environment: wet",
        "bearing: NAG 4908, radial_load_n: 1000, axial_load_n: 200",
        "bearing: ASPP203, radial_load_n: 1600",
    ],
)
def test_check_is_silent_on_a_sound_application(check, unit):
    result = check(unit)
    assert (result.code, "application" in result.out) == (0, False)


@pytest.mark.parametrize(
    "unit",
    [
        "bearing: UCP205D1, hours_per_day: 24",
        "bearing: UCP210D1",
        "bearing: UCP205CT1D1",
        "bearing: 6208, maker: SKF",
    ],
)
def test_an_ordinary_unit_gets_no_warning(check, unit):
    result = check(f"{unit}, rpm: 1450, radial_load_n: 1000, installed: 2026-01-01", "ambient_c: 25")
    assert "Warnings: 0." in result.out


@pytest.mark.parametrize("command", [["plan"], ["check"], ["run"], ["replay", "history.csv"]])
def test_missing_plant_file_exits_2_with_a_message(tmp_path, command):
    result = run_cli(*command, "-c", tmp_path / "none.yaml")
    assert (result.code, result.out) == (2, "")
    assert "none.yaml: there is no such file" in result.err


@pytest.mark.parametrize("command", ["demo", "init", "check", "run", "replay", "limits", "plan"])
def test_help(command):
    result = run_cli(command, "--help")
    assert (result.code, result.out.split()[:3]) == (0, ["Usage:", "bearing-monitor", command])


def test_misspelt_environment_variable_is_pointed_out(check, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_INFLUX__URL", "http://127.0.0.1:1")
    assert (
        "BEARING_MONITOR_INFLUX__URL: is not a setting, and is ignored. Did you mean INFLUXDB?"
        in check("bearing: UCP205").out
    )
