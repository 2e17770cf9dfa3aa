"""Keep a database as this release leaves it after a crash: python -m tests.storage.kept.write release-1.2.3

Something waits in every table. The files that are there already are never written again.
"""

import gzip
import json
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import numpy as np
import yaml

from tests.integration.test_crashes import waveforms, workers
from tests.support.cli import run_cli
from tests.support.recipients import MailServer, Webhook
from tests.support.servers import InfluxServer, Mosquitto, http
from tests.support.service import RunningService, hot

FOLDER = Path(__file__).parent
STEADY = {"temperature_c": 45, "ambient_c": 20, "speed_rpm": 1450, "acceleration_rms_g": 0.3}
RUNNING_HOURS = 192
STEP_S = 1800


def settings(mail, hook):
    """The routes have names, so that their ports may change. Only news is sent, and at once."""
    routes = [
        {"name": name, "url": recipient.url(), "repeat_s": 0, "digest_at": "off"}
        for name, recipient in (("mail", mail), ("hook", hook))
    ]
    return yaml.safe_load((FOLDER / "release.yaml").read_text()) | {
        "notify": routes,
        "history": {"readings_per_unit": 300},
    }


def simulated_run(start_s, hours, **changed):
    """The blower's readings flicker by about 1 %, as a sensor that repeats itself counts as stuck."""
    rng = np.random.default_rng(0)
    for time_s in range(start_s, start_s + 3600 * hours + 1, STEP_S):
        values = {name: round(value * rng.normal(1, 0.01), 3) for name, value in (STEADY | changed).items()}
        yield "blower/telemetry", {"time": time_s} | values


def post(service, path, **body):
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{service.url}/api/{path}", headers=headers)
    assert http(request, json.dumps(body).encode())[0] < 300


def overheat(service, broker, unit, waiting):
    """Returns the alert's id, once so many messages wait for the mail server and the webhook."""
    broker.publish(*hot(unit))
    alerts = service.wait_until(
        lambda: [each for each in service.open_alerts() if each["unit"] == unit], "it overheated"
    )
    service.wait_for_health(
        lambda health: [each["waiting"] for each in health["notifications"]] == waiting, "they were told"
    )
    return alerts[0]["id"]


def fill(service, broker, mail, hook):
    start_s = int(time.time()) - 3600 * RUNNING_HOURS
    broker.publish(
        ("blower/event", {"event": "greased", "time": start_s, "by": "shift B"}),
        *simulated_run(start_s, RUNNING_HOURS),
        ("fan/telemetry", {"time": start_s, "temperature_c": 45}),
        ("fan/telemetry", b"{oops"),
        ("drill/telemetry", {"time": start_s, "sound_db": 60}),
        *waveforms("pump", 1),
    )
    service.wait_for_health(lambda health: health["waveforms"]["analysed"], "the waveform was analysed")
    acknowledged, shelved = (overheat(service, broker, unit, [0, 0]) for unit in ("fan", "pump"))
    post(service, f"alerts/{acknowledged}/acknowledge", by="shift B", note="seen")
    post(service, f"alerts/{shelved}/shelve", by="shift B", reason="spare ordered", hours=48)
    post(service, f"alerts/{acknowledged}/verdict", verdict="confirmed", by="shift B")
    limit = {"key": "regrease_g", "value": "1", "by": "shift B"}
    assert http(f"{service.url}/setup/units/blower", limit)[0] == 200
    post(service, "units/spare/out-of-service", by="shift B", note="in the store")
    hook.wait_for(2)
    hook.status = 503
    overheat(service, broker, "mixer", [0, 1])
    assert (len(mail.received), len(hook.received)) == (3, 2)

    workers(service)[0].suspend()
    broker.publish(*waveforms("saw", 1), ("drill/telemetry", {"speed_rpm": 0}))
    stopped = "SELECT 1 FROM spool, reading WHERE reading.unit = 'drill' AND quantities LIKE '%speed_rpm%'"
    service.wait_until(lambda: service.rows(stopped), "all waited")
    workers(service)[0].kill()
    service.kill()
    saved = service.rows("SELECT 1 FROM unit_state WHERE unit = 'drill' AND state LIKE '%speed_rpm%'")
    assert not saved, "The drill's stop should be only in the journal. Try again."


def main(name):
    with tempfile.TemporaryDirectory() as temporary, MailServer() as mail, Webhook() as hook:
        folder = Path(temporary)
        with InfluxServer(folder / "influx") as influx, Mosquitto(folder / "mosquitto") as broker:
            influx.stop()
            with RunningService(folder, broker, influx, **settings(mail, hook)) as service:
                fill(service, broker, mail, hook)
        assert run_cli("backup", "-c", service.folder / "plant.yaml", folder / "copy.db").code == 0
        with (FOLDER / f"{name}.sqlite3.gz").open("xb") as file:
            file.write(gzip.compress((folder / "copy.db").read_bytes(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
