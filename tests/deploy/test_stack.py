"""The Compose stack's own commands, logins and broker files, as processes on loopback."""

import json
import os
import re
import subprocess
import sys

import pytest
from paho.mqtt import MQTTException, publish
from paho.mqtt import client as mqtt

from tests.support import compose
from tests.support.compose import DEPLOY
from tests.support.servers import HOST, InfluxServer, Mosquitto, Process, free_port, program, wait_for
from tests.support.service import COMMAND

SIMULATED = {f"bearings/simulated-fan-1-de/{kind}" for kind in ("telemetry", "waveform", "event")}
REAL = {f"bearings/fan-1-de/{kind}" for kind in ("telemetry", "waveform", "event")}
STATUSES = {"bearing-monitor/status", "bearing-monitor/status/line-1"}
ALERTS = {"bearing-monitor/alerts/fan-1-de/overheating"}
TOPICS = SIMULATED | REAL | STATUSES | ALERTS | {"elsewhere", "bearings/fan-1-de/other"}
# What each login may write, and read.
RIGHTS = {
    "monitor": (STATUSES | ALERTS, SIMULATED | REAL),
    "sensor": (SIMULATED | REAL, set()),
    "simulator": (SIMULATED, STATUSES),
    "viewer": (set(), STATUSES | ALERTS),
    "unlisted": (set(), set()),
}


class Deployed(Process):
    """With its shipped command and environment, but for `places`: the addresses and folders."""

    def __init__(self, folder, service, **places):
        super().__init__(folder)
        self.command = [*COMMAND, *service["command"]]
        moved = {f"BEARING_MONITOR_{name}": str(value) for name, value in places.items()}
        self.env = os.environ | service["environment"] | moved

    def start(self):
        self.spawn(self.command, env=self.env)


@pytest.fixture
def services(tmp_path):
    env = {"PLANT": str(DEPLOY / "plant" / "simulated.yaml"), "MQTT_MORE_LOGINS": "unlisted:a:*b"}
    return compose.services(compose.make_env(tmp_path) | env)


@pytest.fixture
def broker(tmp_path, services):
    with Mosquitto(
        tmp_path / "mosquitto", logins=services["mosquitto"]["environment"]["MQTT_LOGINS"]
    ) as server:
        yield server


def log_in(broker, name):
    passwords = dict(login.split(":", 1) for login in broker.logins.split())
    broker.client_options = {"auth": {"username": name, "password": passwords[name]}}


def retained_for(broker, name):
    """Mosquitto has sent all that is retained before it answers the next packet."""
    log_in(broker, name)
    heard, done = {}, []
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.username_pw_set(**broker.client_options["auth"])
    client.on_message = lambda _, __, each: heard.update({each.topic: each.payload.decode()})
    client.on_subscribe = lambda *_: client.unsubscribe("nothing")
    client.on_unsubscribe = lambda *_: done.append(True)
    client.connect(HOST, broker.port)
    client.subscribe("#")
    while not done:
        assert client.loop() == 0
    client.disconnect()
    return heard


def test_each_login_can_do_what_it_needs_and_no_more(broker):
    for name, (may_write, _) in RIGHTS.items():
        log_in(broker, name)
        publish.multiple(
            [(each, name, 1, True) for each in TOPICS], HOST, broker.port, **broker.client_options
        )
        stored = retained_for(broker, "monitor") | retained_for(broker, "viewer")
        assert {topic for topic, writer in stored.items() if writer == name} == may_write, name

    # Retained messages outlast a restart, as the queue does.
    broker.stop()
    broker.start()
    for name, (_, may_read) in RIGHTS.items():
        assert set(retained_for(broker, name)) == may_read, name
    for login in (None, {"username": "sensor", "password": "sensor"}):
        with pytest.raises(MQTTException, match="ot authori"):
            publish.single(
                "bearings/fan-1-de/telemetry", "{}", 1, hostname=HOST, port=broker.port, auth=login
            )


def test_brokers_health_check(broker, services):
    program("mosquitto_sub", "mosquitto-clients")
    service = services["mosquitto"]
    check = service["healthcheck"]["test"][1].replace("-p 1883", f"-p {broker.port}")
    assert subprocess.run(check, shell=True, env=os.environ | service["environment"]).returncode == 0
    broker.stop()
    assert subprocess.run(check, shell=True, env=os.environ | service["environment"]).returncode != 0


def test_simulated_faults_reach_influxdb_and_a_dead_monitor_is_noticed(tmp_path, broker, services):
    password = services["influxdb"]["environment"]["MONITOR_PASSWORD"]
    (check,) = re.findall(r"^ +CMD (\[.*\])$", (DEPLOY / "Dockerfile").read_text(), re.M)
    log_in(broker, "viewer")
    with (
        InfluxServer(tmp_path / "influx", login=("monitor", password)) as influx,
        broker.listening("bearing-monitor/#") as heard,
        Deployed(tmp_path / "simulator", services["simulator"], MQTT__URL=broker.url) as simulator,
        Deployed(
            tmp_path / "monitor",
            services["monitor"],
            MQTT__URL=broker.url,
            INFLUXDB__URL=influx.url,
            WEB__HOST=HOST,
            WEB__PORT=free_port(),
            DATA_DIR=tmp_path / "data",
        ) as monitor,
    ):

        def is_healthy():
            command = [sys.executable, *json.loads(check)[1:]]
            return subprocess.run(command, env=monitor.env, capture_output=True).returncode == 0

        def alerts():
            return {
                topic.removeprefix("bearing-monitor/alerts/") for topic, *_ in heard if "/alerts/" in topic
            }

        expected = {
            "simulated-fan-1-de/overheating",
            "simulated-pump-2-de/abnormal_noise",
            "simulated-pump-2-nde/abnormal_noise",
            "simulated-conveyor-3-head/relubrication_due",
        }
        simulator.wait_until(lambda: alerts() >= expected, "the three faults")
        assert simulator.stop() == 0
        assert alerts() == expected
        wait_for(lambda: influx.count("change", "bearing_alert") >= len(expected), "the alerts in InfluxDB")
        assert is_healthy()

        monitor.kill()
        wait_for(lambda: heard[-1][:2] == ("bearing-monitor/status", "offline"), "the last will")
        assert not is_healthy()


@pytest.mark.parametrize(("instance", "status"), [("", "status"), ("yard", "status/yard")])
def test_systemd_units_command_line(instance, status, tmp_path, mosquitto):
    text = (DEPLOY / "bearing-monitor.service").read_text().replace("%i", instance)
    env = dict(re.findall(r"^Environment=(\w+)=(.*)$", text, re.M))
    words = re.search(r"^ExecStart=\S+ (.*)$", text, re.M)[1].replace("${AREA}", env["AREA"]).split()
    command = [word.replace("/etc/bearing-monitor", str(DEPLOY / "plant")) for word in words]
    places = {"DATA_DIR": tmp_path / "data", "MQTT__URL": mosquitto.url, "WEB__PORT": 0}
    with (
        mosquitto.listening("bearing-monitor/#") as heard,
        Deployed(tmp_path, {"command": command, "environment": env}, **places) as service,
    ):
        service.wait_until(lambda: heard, "it was online")
    assert heard[0][:2] == (f"bearing-monitor/{status}", "online")
