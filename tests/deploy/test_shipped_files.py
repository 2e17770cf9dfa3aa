"""What can be said of the deployment's files without a Docker engine."""

import os
import re
import stat
import subprocess

import pytest
import yaml

from monitor.ingest.payloads import MAX_PAYLOAD_BYTES
from monitor.simulate.feed import plant_settings
from tests.support import compose
from tests.support.cli import run_cli
from tests.support.compose import DEPLOY
from tests.support.servers import Mosquitto, wait_for

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


@pytest.fixture
def services(tmp_path):
    return compose.services(compose.make_env(tmp_path))


def test_passwords_are_random_private_and_never_overwritten(tmp_path):
    env = compose.make_env(tmp_path)
    secrets = {name: value for name, value in env.items() if name.endswith(("PASSWORD", "TOKEN"))}
    assert all(re.fullmatch("[0-9a-f]{32}", value) for value in secrets.values())
    assert len(set(secrets.values())) == len(secrets)
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600

    uses = [found for found in compose.VARIABLE.finditer(compose.TEXT) if found["name"]]
    # An .env from before the set-up pages lacks their password, and must go on working.
    assert {found["name"] for found in uses if found["kind"] == "?"} == set(secrets) - {"WEB_SETUP_PASSWORD"}
    optional = [found[0] for found in uses if found["kind"] == "-" and found["name"] in secrets]
    assert optional == ["${WEB_SETUP_PASSWORD:-}"]

    before = (tmp_path / ".env").read_text()
    again = subprocess.run([tmp_path / "make-env.sh"], capture_output=True, text=True)
    assert (again.returncode, (tmp_path / ".env").read_text()) == (2, before)


def test_images_are_pinned_and_watched_and_listen_on_loopback(services):
    pulled = [each for each in services.values() if "image" in each]
    for image in [each["image"] for each in pulled] + re.findall(r"^FROM (\S+)", DOCKERFILE, re.M):
        assert re.search(r":\d+\.\d+\.\d+", image), image
    assert all(each["healthcheck"]["test"] for each in pulled)
    assert all(port.startswith("127.0.0.1:") for each in services.values() for port in each.get("ports", ()))
    assert re.search(r"^USER [1-9]\d*:", DOCKERFILE, re.M)


def test_read_only_containers_can_write_temporary_files(services):
    read_only = {name: each for name, each in services.items() if each.get("read_only")}
    assert "mosquitto" in read_only
    assert [name for name, each in read_only.items() if "/tmp" not in each["tmpfs"]] == []


def test_what_is_mounted_and_copied_exists(services):
    sources = [mount.split(":")[0] for each in services.values() for mount in each["volumes"]]
    assert {each for each in sources if each[0] != "."} == set(yaml.safe_load(compose.TEXT)["volumes"])
    assert all((DEPLOY / each).is_dir() for each in sources if each[0] == ".")
    assert os.access(DEPLOY / "influxdb" / "logins.sh", os.X_OK), "the image would pass over it"

    admitted = re.findall(r"^!(.+)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M)
    copied = [name for line in re.findall(r"^COPY ([^-].*) \S+$", DOCKERFILE, re.M) for name in line.split()]
    assert sorted(copied) == sorted(admitted)
    assert all((DEPLOY.parent / name).exists() for name in copied)


def test_grafana_gets_what_its_provisioning_asks_for(services):
    provisioning, grafana = DEPLOY.parent / "dashboards" / "provisioning", services["grafana"]
    wanted = re.findall(r"\$(\w+)", (provisioning / "datasources" / "bearing-monitor.yaml").read_text())
    assert set(wanted) == {name for name in grafana["environment"] if not name.startswith("GF_")}
    assert (
        grafana["environment"]["INFLUXDB_PASSWORD"] == services["influxdb"]["environment"]["GRAFANA_PASSWORD"]
    )
    (provider,) = yaml.safe_load((provisioning / "dashboards" / "bearing-monitor.yaml").read_text())[
        "providers"
    ]
    assert f"../dashboards:{provider['options']['path']}:ro" in grafana["volumes"]


@pytest.mark.parametrize("name", ["plant.yaml", "simulated.yaml"])
def test_plant_files_are_valid_in_the_services_environment(name, services, monkeypatch):
    for variable, value in services["monitor"]["environment"].items():
        monkeypatch.setenv(variable, value)
    result = run_cli("check", "-c", DEPLOY / "plant" / name)
    assert (result.code, result.err) == (0, "")


def test_simulated_plant_file_matches_the_simulator():
    assert yaml.safe_load((DEPLOY / "plant" / "simulated.yaml").read_text()) == plant_settings()


def test_broker_carries_the_largest_payload(mosquitto):
    with mosquitto.listening("bearings/#") as heard:
        mosquitto.publish((f"{'u' * 200}/waveform", b"0" * MAX_PAYLOAD_BYTES))
        assert len(wait_for(lambda: heard, "the payload")[0][1]) == MAX_PAYLOAD_BYTES


@pytest.mark.parametrize("logins", ["gateway", "gateway:", "gateway:two words"])
def test_broker_does_not_start_on_a_malformed_login(logins, tmp_path, capfd):
    with pytest.raises(subprocess.CalledProcessError):
        Mosquitto(tmp_path, logins=logins).start()
    error = capfd.readouterr().err
    assert "is not name:password" in error
    assert "words" not in error
