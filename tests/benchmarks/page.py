"""The service's CPU time for each page, and how long a page holds up readings, in a large and troubled plant.

Every unit has reported and is on the greasing round, and one in twenty is too hot. The log has 100,000
alert changes. The six bearings of one machine have full histories, which reach back over a year.
"""

import json
import threading
import time

import httpx
import numpy as np
import psutil
from msgspec import structs

from monitor.model.alerts import AlertChange
from monitor.model.readings import Reading, Waveform
from monitor.model.times import DAY_NS, HOUR_NS, MINUTE_NS
from monitor.simulate.signals import housing_acceleration_g
from monitor.storage.batch import Batch
from monitor.storage.store import open_store
from monitor.storage.waveforms import NewWaveform
from tests.benchmarks import rig
from tests.support.servers import http

SIX = [rig.unit_id(index) for index in range(6)]
USUAL, LONG = SIX[:2]
# A page is counted together with the request for its charts.
PAGES = {
    "The plant": ["/"],
    "Alerts": ["/alerts"],
    "Greasing round": ["/greasing?days=90"],
    "A machine, a year": ["/machines/six", f"/charts/trends?span=all&unit={'&unit='.join(SIX)}"],
    "A unit, a year": [f"/units/{USUAL}", f"/charts/trends?span=all&unit={USUAL}"],
    "Waveforms of 1 s": [f"/units/{USUAL}/waveforms", f"/charts/waveform?unit={USUAL}&record={{{USUAL}}}"],
    "Waveforms of 78 s": [f"/units/{LONG}/waveforms", f"/charts/waveform?unit={LONG}&record={{{LONG}}}"],
    "Report": ["/report?days=90"],
    "Set up": ["/setup"],
    "A unit's limits": [f"/setup/units/{USUAL}"],
    "Monitor": ["/service"],
    **{path: [path] for path in ("/api/machines", "/api/units", "/metrics")},
}
DOWNLOADS = {path: [f"{path}?days=90"] for path in ("/report.csv", "/report.html", "/report.xlsx")}
REQUESTS = 10
VALUES = {
    "temperature_c": 45,
    "velocity_rms_mm_s": 2,
    "acceleration_rms_g": 0.3,
    "speed_rpm": 1480,
    "kurtosis": 3,
}


def fill_history(folder, unit_count):
    now_ns, rng = time.time_ns() - HOUR_NS, np.random.default_rng(0)
    ages_ns = [*range(380 * DAY_NS, 7 * DAY_NS, -HOUR_NS), *range(10_000 * MINUTE_NS, 0, -MINUTE_NS)]
    raised = AlertChange(
        "", 0, "", "overheating", "raised", "warning", None, 90, 80, "It is hot. " * 10, "Look.", ""
    )
    changes = [
        structs.replace(
            raised,
            id=f"{count // 2}",
            time_ns=now_ns - (100_000 - count) * MINUTE_NS,
            unit=rig.unit_id(count // 2 % unit_count),
            change=("raised", "cleared")[count % 2],
        )
        for count in range(100_000)
    ]
    with open_store(folder) as store:
        store.commit(Batch(changes=changes), now_ns)
        for unit in SIX:
            scaled = ({name: value * rng.normal(1, 0.01) for name, value in VALUES.items()} for _ in ages_ns)
            readings = [
                Reading(unit, now_ns - age, values) for age, values in zip(ages_ns, scaled, strict=True)
            ]
            store.commit(Batch(history=readings), now_ns)
        for unit, seconds, count in ((USUAL, 1, 30), (LONG, 78, 4)):
            samples = housing_acceleration_g(rng, 1480, sample_rate_hz=25_600, duration_s=seconds)
            for time_ns in range(now_ns - count * DAY_NS, now_ns, DAY_NS):
                new = NewWaveform(Waveform(unit, time_ns, samples, 25_600), Reading(unit, time_ns, {}), 0)
                store.commit(Batch(waveforms=[new]), now_ns)


def longest_wait_s(service, work):
    """Readings are handled on the same event loop as this smallest request, which is made all the while."""
    waits_s, is_done = [], threading.Event()

    def ask():
        while not is_done.wait(0.002):
            began_s = time.monotonic()
            http(f"{service.url}/api/units/{USUAL}")
            waits_s.append(time.monotonic() - began_s)

    (asking := threading.Thread(target=ask)).start()
    work()
    is_done.set()
    asking.join()
    return max(waits_s, default=0)


def measure(unit_count):
    now_s = int(time.time())
    messages = [
        (
            f"{rig.unit_id(index)}/telemetry",
            VALUES | {"time": now_s - age_s, "temperature_c": 45 if index % 20 else 105},
        )
        for age_s in (120, 0)
        for index in range(unit_count)
    ]
    with rig.servers() as (folder, broker, _):
        service = rig.service(folder, broker, None, unit_count)
        for unit in service.settings["units"][: len(SIX)]:
            unit["machine"] = "six"
        fill_history(service.database.parent, unit_count)
        with service:
            broker.publish(*messages)
            service.wait_until_idle(len(messages))
            latest = {
                unit: json.loads(http(f"{service.url}/api/units/{unit}/waveforms")[1])[0]["id"]
                for unit in (USUAL, LONG)
            }
            for name, paths in (PAGES | DOWNLOADS).items():
                cpu_s, wait_s = cost_of(
                    service,
                    [service.url + path.format(**latest) for path in paths],
                    1 if name in DOWNLOADS else REQUESTS,
                )
                print(
                    f"{unit_count:>6,} units  {name:<20} {1000 * cpu_s:4.0f} ms of CPU, "
                    f"longest wait {1000 * wait_s:4.0f} ms"
                )


def cost_of(service, urls, requests):
    def load(times):
        for url in urls * times:
            httpx.get(url, timeout=300, trust_env=False).raise_for_status()

    process = psutil.Process(service.process.pid)
    load(1)
    before_s = sum(process.cpu_times()[:2])
    load(requests)
    return (sum(process.cpu_times()[:2]) - before_s) / requests, longest_wait_s(
        service, lambda: load(min(3, requests))
    )


if __name__ == "__main__":
    measure(1000)
    measure(10_000)
