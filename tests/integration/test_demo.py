import json
import shlex
import subprocess

from tests.support.demo import HEADLINES, Demo
from tests.support.servers import http, wait_for
from tests.support.service import COMMAND


def api(demo, path):
    return json.loads(http(f"{demo.url}/api/{path}")[1])


def test_demo_tells_its_story_ignores_site_settings_and_takes_the_visitors_reading(tmp_path):
    with Demo(tmp_path, COMMAND, {"BEARING_MONITOR_DATA_DIR": "site-data"}) as demo:
        assert demo.log().startswith("SIMULATED PLANT")
        machines = {each["id"]: each["state"] for each in api(demo, "machines")}
        assert (machines["pump-2"], machines["conveyor-3"], machines["blower-4"]) == (
            "critical",
            "notice",
            "ok",
        )
        alerts = [each for each in api(demo, "alerts") if each["machine"] == "pump-2"]
        assert {each["unit"] for each in alerts} == {"pump-2-de", "pump-2-nde"}
        assert {(each["incident"], each["likely_source"]) for each in alerts} == {
            (alerts[0]["incident"], "pump-2-de")
        }
        *later, baseline = api(demo, "units/pump-2-de/waveforms")
        assert (baseline["baseline"], baseline["finding"], later[0]["finding"]) == (
            True,
            "none",
            "outer_race",
        )
        assert len({each["time"][:10] for each in later}) > 12
        assert {each["alert"] for each in later} >= {
            each["id"] for each in alerts if each["unit"] == "pump-2-de"
        }
        assert api(demo, "units/conveyor-3-tail")["status"]["greasing_effect"] == "improved"
        assert b"shift B" in http(f"{demo.url}/units/conveyor-3-tail")[1]
        assert b"conveyor-3-head" in http(f"{demo.url}/greasing")[1]
        (printed,) = [line for line in demo.log().splitlines() if "paho.mqtt.publish" in line]
        subprocess.run(shlex.split(printed), check=True)
        wait_for(lambda: len(demo.headlines()) > len(HEADLINES), "the visitor's alert")
        assert demo.stop() == 0
        assert demo.headlines() == [*HEADLINES, "critical overheating (temperature_limit) raised my-bearing"]
        assert [path.name for path in demo.folder.iterdir()] == ["output.log"]


def test_demo_ends_by_itself():
    result = subprocess.run([*COMMAND, "demo", "--seconds", "2"], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "")
