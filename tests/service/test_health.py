"""The faults that take minutes to arise, with the clock moved instead."""

import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from monitor.engine.engine import Engine
from monitor.ingest.mqtt import Broker
from monitor.ingest.problems import Problems
from monitor.plant import plant_from_mapping
from monitor.service.health import Health
from monitor.storage.drain import Drain
from monitor.storage.store import Backlog
from monitor.times import MINUTE_NS
from tests.support.service import FAN


@pytest.fixture
def health():
    plant = plant_from_mapping({"units": [FAN]}, Path())
    broker, store = Broker(plant.broker, "test", []), SimpleNamespace(backlog=Backlog())
    broker.connected = True
    health = Health(broker, store, Drain(store, SimpleNamespace(url="")), Engine(plant.profiles), Problems())
    assert health.report()["faults"] == []
    return health


def test_outbox_that_lags_without_an_error(health):
    health.store.backlog = Backlog(5, time.time_ns() - 3 * MINUTE_NS)
    assert health.report()["faults"] == ["InfluxDB is 3 min behind"]


def test_socket_that_never_runs_dry(health, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Broker, "has_unread_bytes", True)
        health.note_batch_done()
        health.unread_since_ns -= 3 * MINUTE_NS
        health.note_batch_done()
        assert health.report()["faults"] == ["Messages have been waiting for 3 min"]
    health.note_batch_done()
    assert health.report()["faults"] == []


def test_plant_that_has_never_spoken_is_a_fault_long_before_it_is_an_alert(health):
    assert health.engine.tick(time.time_ns(), listened_s=901) == []
    assert "every sensor is silent" in health.report()["faults"][0]
