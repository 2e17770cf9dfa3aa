"""Installed far from the checkout, the package must bring all that it needs."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.demo import HEADLINES, Demo
from tests.support.servers import program, wait_for
from tests.support.service import RunningService, hot

ROOT = Path(__file__).resolve().parents[2]

pytestmark = [pytest.mark.install, pytest.mark.timeout(900)]


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl")).as_uri()


def last_commit(_):
    program("git", "git")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, last_commit])
def test_run_and_demo_work_when_installed(source, tmp_path, mosquitto, influx):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    install = [tmp_path / "venv/bin/pip", "install", "--quiet", "-c", ROOT / "constraints.txt"]
    command, url = [tmp_path / "venv/bin/bearing-monitor"], source(tmp_path)

    subprocess.run([*install, url], check=True)
    subprocess.run([*command, "init"], cwd=tmp_path, check=True)
    with RunningService(tmp_path, mosquitto, influx, command=command) as service:
        mosquitto.publish(*hot())
        wait_for(lambda: influx.count("change", "bearing_alert") == 1, "the alert")
        assert service.stop() == 0
    without_extra = subprocess.run([*command, "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert (without_extra.returncode, "[demo]" in without_extra.stderr) == (2, True)

    # Python 3.11's own pip takes a named URL only if it has a host.
    url = url.replace("git+file:///", "git+file://localhost/")
    subprocess.run([*install, f"bearing-monitor[demo] @ {url}"], check=True)
    with Demo(tmp_path, command) as demo:
        assert demo.headlines() == HEADLINES
