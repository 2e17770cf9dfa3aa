import pytest

from tests.support.cli import run_cli


@pytest.fixture
def check(tmp_path):
    def check_plant(unit, plant=""):
        (tmp_path / "plant.yaml").write_text(f"units: [{{id: fan, {unit}}}]\n{plant}")
        return run_cli("check", "-c", tmp_path / "plant.yaml")

    return check_plant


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
    assert "No gap is worth closing" in result.out


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        ("bearing: UCP205D1", "the 50 K rule is off"),
        ("bearing: UCP205", "NTN is assumed as the maker"),
        ("bearing: UCP205, maker: NTN", "without D1 cannot be regreased"),
        ("bearing: UCP205HT2D1", "no speed limit is known"),
        ("bearing: UCP205D1, rpm: 14500", "Too fast: 14,500 rpm is above the speed limit of 4,800"),
        ("bearing: UCP205D1, rpm: 3000", "the table ends at bore x rpm = 70,000"),
        ("bearing: UCP205D1, last_greased: 2126-01-01", "is in the future"),
        ("bearing: UCP306D1", "it may have 7 to 9 balls"),
        ("bearing: {designation: C2215}", "C2215 is in no catalogue"),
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
        ("bearing: 22216 E, rpm: 3000", "Fast for its size: 3,000 rpm is above the speed limit of 2,400"),
        ("bearing: 22216 E, rpm: 9000", "Too fast"),
        ("bearing: NU 310, axial_load_n: 100", "a bearing that takes none"),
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
        "bearing: NUP 310, radial_load_n: 5000, axial_load_n: 100",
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
        "bearing: SY 50 TF",
        "bearing: 6208, maker: SKF",
    ],
)
def test_an_ordinary_unit_gets_no_warning(check, unit):
    result = check(f"{unit}, rpm: 1450, radial_load_n: 1000, installed: 2026-01-01", "ambient_c: 25")
    assert "No gap is worth closing" in result.out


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


def test_all_undecodable_numbers_are_listed_at_once_with_status_2(tmp_path):
    rows = "".join(f"pump-{number},XQ-{number}\n" for number in range(30))
    (tmp_path / "assets.csv").write_text(f"id,bearing\nfan,6205\nmixer,Unknown\n{rows}")
    (tmp_path / "plant.yaml").write_text("units: assets.csv")
    result = run_cli("check", "-c", tmp_path / "plant.yaml")
    assert (result.code, result.err.count("is watched under general limits")) == (2, 30)
    assert "assets.csv:33, cell B33: bearing: 'XQ-29' is not a part number" in result.err
    assert ("overheating     32 of 32" in result.out, "mixer" in result.out + result.err) == (True, False)


def test_a_bearing_declared_unknown_is_accepted_without_complaint(check):
    result = check("bearing: unknown")
    assert (result.code, result.err, "No gap is worth closing" in result.out) == (0, "", True)


@pytest.mark.parametrize(
    ("units", "fixes"),
    [
        (
            "[{id: a, bearing: 6205}, {id: b, bearing: 6206}, {id: c, bearing: NU 408, rpm: 900}]",
            [
                "Give it in plant.yaml, as in rpm: 1450.",
                "as in bearing: {designation: ..., speed_limit_rpm: 3000}.",
            ],
        ),
        (
            "assets.csv",
            ["Fill in the column Speed (rpm) of assets.csv", "Add a column speed_limit_rpm to assets.csv"],
        ),
    ],
)
def test_gaps_are_grouped_by_cause_with_the_fix_for_this_kind_of_file(tmp_path, units, fixes):
    (tmp_path / "assets.csv").write_text("id,bearing,Speed (rpm)\na,6205,\nb,6206,\nc,NU 408,900\n")
    (tmp_path / "plant.yaml").write_text(f"units: {units}")
    text = " ".join(run_cli("check", "-c", tmp_path / "plant.yaml").out.split())
    assert (text.count("No speed,"), "2 bearings (a, b): No speed," in text) == (1, True)
    assert [fix for fix in fixes if fix not in text] == []


@pytest.mark.parametrize(
    ("unit", "column", "cell"),
    [
        ("6205,,2026-01-01", "rpm", "1450"),
        ("22320-E1-T41A,970,2026-01-01", "alerts.high_vibration.enabled", "false"),
        ("UCP205,970,2026-01-01", "maker", "FYH"),
        ("6205-2Z,970,2026-01-01", "installed", "2024-05-17"),
        ("NU 408,970,2026-01-01", "speed_limit_rpm", "3000"),
        ("NA 4906,970,2026-01-01", "bpfo_order", "3.58"),
        ("UCP205HT2,970,2026-01-01", "grease_life_hours", "20000"),
        ("30210,970,2026-01-01,Gearbox 1", "lubrication", "oil"),
    ],
)
def test_doing_what_the_fix_says_closes_the_gap(tmp_path, unit, column, cell):
    def summary(row):
        (tmp_path / "assets.csv").write_text(f"{','.join(row)}\n{','.join(row.values())}\n")
        result = run_cli("check", "-c", tmp_path / "plant.yaml")
        assert result.code == 0
        return " ".join(result.out.split())

    (tmp_path / "plant.yaml").write_text("units: assets.csv")
    row = dict(zip(("id", "bearing", "rpm", "last_greased", "machine"), f"a,{unit}".split(","), strict=False))
    fix = f"column {column} {'of' if column in row else 'to'} assets.csv, with a value such as {cell}."
    assert fix in summary(row)
    assert f"column {column} " not in summary(row | {column: cell})


def test_detail_is_there_on_request(tmp_path):
    units = ", ".join(f"{{id: fan-{number}, bearing: 6205}}" for number in range(5))
    (tmp_path / "plant.yaml").write_text(f"units: [{units}]")
    requests = ([], ["--detail"], ["fan-3"], ["fan-33"])
    results = [run_cli("check", "-c", tmp_path / "plant.yaml", *each) for each in requests]
    assert [each.out.count("critical above 110 °C (estimate") for each in results] == [0, 5, 1, 0]
    assert (results[-1].code, "Did you mean fan-3?" in results[-1].err) == (2, True)
