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
        ("bearing: {bore_mm: 50}", "no upper limit is known"),
        ("bearing: UCP205D1, alerts: {too_cold: {enabled: false}}", "enabled is false"),
    ],
)
def test_check_says_what_is_not_protected(check, unit, text):
    assert text in check(unit).out


@pytest.mark.parametrize("command", [["check"], ["run"], ["replay", "history.csv"]])
def test_missing_plant_file_exits_2_with_a_message(tmp_path, command):
    result = run_cli(*command, "-c", tmp_path / "none.yaml")
    assert (result.code, result.out) == (2, "")
    assert "none.yaml: there is no such file" in result.err


@pytest.mark.parametrize("command", ["demo", "init", "check", "run", "replay"])
def test_help(command):
    result = run_cli(command, "--help")
    assert (result.code, result.out.split()[:3]) == (0, ["Usage:", "bearing-monitor", command])


def test_misspelt_environment_variable_is_pointed_out(check, monkeypatch):
    monkeypatch.setenv("BEARING_MONITOR_INFLUX__URL", "http://127.0.0.1:1")
    assert (
        "BEARING_MONITOR_INFLUX__URL: is not a setting, and is ignored. Did you mean INFLUXDB?"
        in check("bearing: UCP205").out
    )
