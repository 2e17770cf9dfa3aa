"""Strikes seeded faults at the real service under steady load, and then counts what is missing.

The readings are simulated. The right alerts come from an engine that is given them with no fault in between.
"""

import itertools
import json
import random
import signal
import sqlite3
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from paho.mqtt import client as mqtt

from monitor.config import plant_from_mapping
from monitor.engine.engine import Engine
from monitor.model.events import Event
from monitor.model.readings import Reading
from tests.support.forked import ForkedService
from tests.support.links import Link
from tests.support.recipients import MailServer, Webhook
from tests.support.servers import HOST, wait_for
from tests.support.service import FAN

UNITS = [FAN | {"id": f"u{number:02}", "machine": f"m{number:02}"} for number in range(20)]
PERSISTENT = "allow_anonymous true\npersistence true"
ROUNDS_PER_S = 10
# Each round is a minute of the plant's time. A unit is hot for five of them in every 300.
_HOT_ROUNDS, _CYCLE_ROUNDS = 5, 300
_FIRST_ROUND_S = int(time.time()) - 90 * 86_400
# One fault in fifty outlasts the service's wait for a broker's first answer, and for InfluxDB's.
_LONG_SHARE, _LONG_S = 0.02, 17


class Load(threading.Thread):
    """Publishes a reading for each unit in each round, and sends again what the broker has not confirmed."""

    def __init__(self, broker, seed):
        super().__init__(daemon=True)
        self.inputs, self.ending = [], threading.Event()
        self._rng, self._confirmed = random.Random(seed), []
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "sensors")
        self._client.on_publish = lambda *_: self._confirmed.append(True)
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.connect(HOST, broker.port)

    def run(self):
        self._client.loop_start()
        number, rounds, began_s = 0, itertools.count(), time.monotonic()
        while not self.ending.wait(began_s + number / ROUNDS_PER_S - time.monotonic()):
            # paho would send these ahead of the ones that it has to repeat.
            if len(self._confirmed) == len(self.inputs):
                self._publish_round(next(rounds))
            number += 1

    def finish(self):
        self.ending.set()
        self.join()
        wait_for(lambda: len(self._confirmed) == len(self.inputs), "the broker had all readings")
        self._client.disconnect()
        self._client.loop_stop()

    def _publish_round(self, number):
        time_s = _FIRST_ROUND_S + 60 * number
        for index, unit in enumerate(each["id"] for each in UNITS):
            phase = (number - 15 * index - 5) % _CYCLE_ROUNDS
            # Without an inspection, an alert that keeps coming back would be held open.
            if phase == _HOT_ROUNDS:
                self.inputs.append(Event(unit, time_s * 10**9, "inspected"))
                self._client.publish(
                    f"bearings/{unit}/event", json.dumps({"time": time_s, "event": "inspected"}), 1
                )
            values = {"temperature_c": round(self._rng.gauss(111 if phase < _HOT_ROUNDS else 50, 0.5), 2)}
            self.inputs.append(Reading(unit, time_s * 10**9, values))
            self._client.publish(f"bearings/{unit}/telemetry", json.dumps({"time": time_s, **values}), 1)


class Faults:
    """Each method strikes one kind of fault. One that lasts returns its cure, and others come meanwhile."""

    def __init__(self, service, broker, influx, broker_link, influx_link, hook, mail):
        self.service, self.broker, self.influx = service, broker, influx
        self.broker_link, self.influx_link, self.hook, self.mail = broker_link, influx_link, hook, mail

    def service_killed(self):
        self.service.kill()
        self.service.start()

    def service_restarted(self):
        assert self.service.stop() == 0
        self.service.start()

    def plant_file_reloaded(self):
        self.service.write_plant_file()
        self.service.process.send_signal(signal.SIGHUP)

    def plant_file_spoilt(self):
        (self.service.folder / "plant.yaml").write_text("units: [")
        self.service.process.send_signal(signal.SIGHUP)

    def store_locked(self):
        with closing(sqlite3.connect(self.service.database)) as blocker:
            blocker.execute("BEGIN IMMEDIATE")
            time.sleep(1.2)

    def broker_restarted(self):
        self.broker.stop()
        self.broker.start()

    def influxdb_killed(self):
        self.influx.kill()
        return self.influx.start

    def broker_link_cut(self):
        return _cut(self.broker_link)

    def broker_link_frozen(self):
        return _frozen(self.broker_link.flowing)

    def influxdb_link_cut(self):
        return _cut(self.influx_link)

    def influxdb_link_frozen(self):
        return _frozen(self.influx_link.flowing)

    def webhook_failing(self):
        self.hook.status = 503
        return lambda: setattr(self.hook, "status", 200)

    def webhook_hanging(self):
        return _frozen(self.hook.answers)

    def mail_server_down(self):
        self.mail.stop()
        return self.mail.start


KINDS = [name for name in vars(Faults) if not name.startswith("_")]


def _cut(link):
    link.cut()
    return lambda: setattr(link, "is_cut", False)


def _frozen(flowing):
    flowing.clear()
    return flowing.set


def run(folder, broker, influx, count, seed, *, pause_s=0.6, long_share=_LONG_SHARE, setup=""):
    """Returns how many of each thing were struck, expected and lost. The broker must keep its sessions."""
    with ExitStack() as stack:
        parts = [stack.enter_context(each) for each in (Link(broker), Link(influx), Webhook(), MailServer())]
        broker_link, influx_link, hook, mail = parts
        settings = {"units": UNITS, "notify": [hook.url(), mail.url()]}
        service = stack.enter_context(
            ForkedService(folder, broker_link, influx_link, setup=setup, **settings)
        )
        service.connects = False
        load = Load(broker, seed)
        load.start()
        stack.callback(load.ending.set)
        struck = _strike(Faults(service, broker, influx, *parts), count, seed, pause_s, long_share)
        load.finish()
        return {"struck": struck, **_tally(load.inputs, service, broker, influx, hook, mail)}


def _strike(faults, count, seed, pause_s, long_share):
    """Deals the kinds out in shuffled rounds, so that even a short run has each of them."""
    rng, struck, cures = random.Random(seed), Counter(), {}

    def wait(seconds):
        until_s = time.monotonic() + seconds
        while time.monotonic() < until_s:
            time.sleep(0.02)
            assert faults.service.process.poll() is None, "the service exited unasked"
            for kind in [kind for kind, (due_s, _) in cures.items() if due_s <= time.monotonic()]:
                cures.pop(kind)[1]()

    kinds = [kind for _ in range(count // len(KINDS) + 1) for kind in rng.sample(KINDS, len(KINDS))]
    for kind in kinds[:count]:
        length_s = _LONG_S if rng.random() < long_share else rng.uniform(0, 4 * pause_s)
        while kind in cures:
            wait(0.1)
        if cure := getattr(faults, kind)():
            cures[kind] = time.monotonic() + length_s, cure
        struck[kind] += 1
        wait(rng.uniform(0.02, 2 * pause_s))
    while cures:
        wait(0.1)
    return struck


def _tally(inputs, service, broker, influx, hook, mail):
    engine = Engine(plant_from_mapping({"units": UNITS}, Path()).unit_configs)
    right = [each.record() for item in inputs for each in engine.process(item, item.time_ns)]
    readings = [each for each in inputs if isinstance(each, Reading)]
    right = [each for each in right if each["rule"] == "overheating"]
    # Whatever has not come by then is counted as lost below.
    with suppress(AssertionError):
        wait_for(lambda: influx.count("temperature_c") >= len(readings), "all readings", 90)
    service.wait_for_health(lambda health: health["broker"]["connected"], "it was connected")
    service.wait_until(lambda: not service.rows("SELECT id FROM outbox"), "the outbox was empty", 120)
    health = service.wait_until_idle(0)
    assert service.stop() == 0

    def keys(records):
        return Counter((each["id"], each["change"], each["severity"]) for each in records)

    stored = [json.loads(row[0]) for row in service.rows("SELECT record FROM alert_change")]
    stored = keys(each for each in stored if each["rule"] == "overheating")
    written = keys(influx.rows("SELECT * FROM bearing_alert WHERE rule = 'overheating'"))
    # An episode is told when it turns critical, and when it ends.
    news = keys(each for each in right if each["change"] == "cleared" or each["severity"] == "critical")
    hooked = keys(each for call in hook.received for each in call["alerts"])
    mails = "".join(each["Subject"] + each.get_content() for each in mail.received)
    latest = {f"bearing-monitor/alerts/{each['unit']}/overheating": each for each in right}
    with broker.listening("bearing-monitor/alerts/+/overheating") as heard, suppress(AssertionError):
        wait_for(lambda: len(heard) >= len(latest), "the alert topics", 10)
    topics = keys(json.loads(text) for _, text, _ in heard)
    return {
        "expected": {
            "readings": len(readings),
            "alert changes": len(right),
            "notified changes": news.total(),
        },
        "wrong": {
            "readings lost": len(readings) - influx.count("temperature_c"),
            "alert changes lost": (keys(right) - stored).total() + (keys(right) - written).total(),
            "alert changes invented": (stored - keys(right)).total(),
            "alert topics out of date": (keys(latest.values()) - topics).total(),
            "changes that the webhook missed": (news - hooked).total(),
            "units that the mail missed": sum(
                f"CRITICAL: {each['unit']}," not in mails for each in latest.values()
            ),
            "losses reported": sum(health["lost"].values()),
            "tracebacks": service.log().count("Traceback"),
        },
        "repeated at the webhook": sum(count - 1 for count in hooked.values()),
    }
