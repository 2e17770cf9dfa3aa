import csv
import io
import json
import time
from datetime import UTC
from pathlib import Path

import pytest
import yaml

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.times import DAY_NS, format_time, parse_time_ns
from tests.support.cli import run_cli
from tests.support.forked import ForkedService
from tests.support.servers import wait_for


def unit(name, days_ago, **keys):
    """Due 62.5 days after its greasing, and overdue after 125."""
    greased = days_ago and format_time(time.time_ns() - days_ago * DAY_NS)
    return {"id": name, "bearing": "UCP205D1", "rpm": 1450, "last_greased": greased} | keys


@pytest.fixture
def plan(tmp_path):
    def run(units, *arguments):
        (tmp_path / "plant.yaml").write_text(yaml.safe_dump({"units": units}))
        return run_cli("plan", "-c", tmp_path / "plant.yaml", *arguments)

    return run


def test_round_goes_by_area_and_then_by_date_and_needs_no_service(plan, tmp_path):
    units = [
        unit("soon", 55, area="b"),
        unit("late", 130, area="b"),
        unit("due", 70, area="a", bearing="UCP210D1", rpm=500),
        unit("fresh", 5),
        unit("sealed", 900, bearing="UCP205"),
        unit("oiled", 900, lubrication="oil"),
        unit("undated", None),
    ]
    result = plan(units, "--json")
    found = [(row["unit"], row["status"], row["grams"]) for row in json.loads(result.out)]
    assert found == [("due", "due", 4.6), ("late", "overdue", 1.3), ("soon", "coming", 1.3)]
    assert "No date is known for undated." in result.err
    assert "b: 2 units, 2.6 g" in plan(units).out
    assert [row["unit"] for row in json.loads(plan(units, "--days", 0, "--area", "b", "--json").out)] == [
        "late"
    ]
    assert not (tmp_path / "data").exists()


def test_the_round_names_every_bearing_that_it_has_no_interval_for(plan):
    lacking = [
        unit(f"odd-{number}", 70, bearing=["unknown", "XQ-17", {"bore_mm": 50}][number % 3])
        for number in range(12)
    ]
    units = [
        *lacking,
        unit("fan", 70),
        unit("sealed", 70, bearing="6205-2Z"),
        unit("oiled", 70, bearing="unknown", lubrication="oil"),
    ]
    line = f"No greasing interval is known for {', '.join(each['id'] for each in lacking)}."
    as_json = plan(units, "--json")
    assert (line in plan(units).out, line in as_json.err, len(json.loads(as_json.out))) == (True, True, 1)


@pytest.mark.parametrize(("greased", "due"), [("2026-12-01", "2027-04-05"), ("2026-01-01", "2026-05-06")])
def test_a_greasing_that_falls_due_at_midnight_has_the_same_date_whenever_one_asks(greased, due):
    """1,500 hours at 12 a day are 125 days."""
    plant = plant_from_mapping({"units": [unit("fan", None, last_greased=greased, hours_per_day=12)]}, Path())
    engine, start_ns = Engine(plant.unit_configs), parse_time_ns("2026-12-02", UTC)
    rounds = (engine.greasing_round(["fan"], start_ns + step * 9_876_543_210_987, 400) for step in range(50))
    assert {each.tasks[0].due_ns for each in rounds} == {parse_time_ns(due, UTC)}


def test_a_greasing_reaches_influxdb_and_the_plan_while_the_service_runs_and_after(
    tmp_path, mosquitto, influx
):
    units = [unit("fan", 70, radial_load_n=1000, installed="2025-01-01"), unit("pump", 70)]
    with ForkedService(tmp_path, mosquitto, influx, units=units) as service:

        def planned():
            result = run_cli("plan", "-c", service.folder / "plant.yaml", "--json")
            return [row["unit"] for row in json.loads(result.out)]

        assert planned() == ["fan", "pump"]
        mosquitto.publish(("fan/event", {"event": "greased"}), ("fan/telemetry", {"temperature_c": 50}))
        query = "SELECT * FROM bearing_status WHERE unit = 'fan' AND grease_clock_origin = 'event'"
        wait_for(lambda: influx.rows(query), "the status")
        status = influx.rows(query)[0]
        assert status["relubrication_due_in_days"] == pytest.approx(62.5, abs=0.1)
        assert (status["running_in"], status["rating_life_used_pct"] > 10) == (0, True)
        assert planned() == ["pump"]
    assert planned() == ["pump"]


def test_csv_keeps_names_as_text(plan):
    out = plan([unit("=1-2", 70, area="Mühle, Süd", machine="a;@SUM(A1)")], "--csv").out
    (row,) = csv.DictReader(io.StringIO(out.removeprefix("\ufeff")))
    assert (out[0], row["area"], row["unit"], row["machine"]) == (
        "\ufeff",
        "Mühle, Süd",
        "'=1-2",
        "a;'@SUM(A1)",
    )


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--days", "-1"], "--days: -1"),
        (["--area", "line1"], "Did you mean line-1?"),
        (["--csv", "--json"], "Give one"),
    ],
)
def test_bad_input_exits_2(plan, arguments, text):
    result = plan([unit("fan", 70, area="line-1")], *arguments)
    assert (result.code, result.out, text in result.err) == (2, "", True)
