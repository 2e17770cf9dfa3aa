"""A running service that the tests of the page, the API and the crew's commands share."""

import time
from contextlib import contextmanager
from urllib.parse import quote

import httpx

from tests.support.servers import Mosquitto, free_port, wait_for
from tests.support.service import RunningService, hot

PASSWORD, TOKEN = "Fett&Öl: 7", "t0ken-for-programs"
ODD = "<img src=x onerror=alert(1)> \"Lüfter\" 50%25 & 'Co'?"
PUBLIC_URL = "https://bearings.example/hall"


def thousand_units():
    def unit(name, **keys):
        return {"id": name, "bearing": "UCP205D1", "rpm": 1450, **keys}

    def days_ago(days):
        return time.strftime("%Y-%m-%d", time.gmtime(time.time() - days * 86_400))

    return [
        *(unit(f"unit-{n:03}", area=f"area-{n % 4}") for n in range(928)),
        *(unit(f"loft-{n:02}", area="loft", last_greased=days_ago(100)) for n in range(60)),
        *(unit(f"dry-{n}", area="cellar", last_greased=days_ago(200 - n)) for n in range(3)),
        unit("soon", area="cellar", last_greased=days_ago(45)),
        *(
            unit(f"{name}-{end}", machine=f"{name}/1")
            for name in ("press", "mill", "saw")
            for end in ("de", "nde")
        ),
        unit(ODD, area=ODD, machine=ODD, last_greased=days_ago(200)),
        unit("bare", bearing={"temperature_max_c": 95}, rpm=None),
    ]


class Site:
    def __init__(self, service, broker, http):
        self.service, self.broker, self.http, self.url = service, broker, http, service.url
        self.plant_file = service.folder / "plant.yaml"
        self._unused = (unit["id"] for unit in service.settings["units"])

    def fresh_unit(self):
        return next(self._unused)

    def unit(self, unit):
        return self.http.get(f"/api/units/{quote(unit)}").raise_for_status().json()

    def overheat(self, unit=None):
        """The alert, on a unit that no other test has."""
        unit = unit or self.fresh_unit()
        # The second reading raises it. A third would change its present value while the test looks.
        self.broker.publish(*hot(unit)[:2])
        return wait_for(lambda: self.alert(unit), "the alert")

    def alert(self, unit):
        return next((each for each in self.unit(unit)["alerts"] if each["rule"] == "overheating"), None)

    def events(self, unit):
        rows = self.service.rows("SELECT unit, event, reported_by, note FROM event ORDER BY id")
        return [row[1:] for row in rows if row[0] == unit]


@contextmanager
def running_site(folder, units, **login):
    web = {"port": free_port(), "public_url": PUBLIC_URL, **login}
    headers = {"Authorization": f"Bearer {login['token']}"} if login else {}
    source = {"format": "esphome", "topic": "+/sensor/+/state", "sensors": {"node": units[-1]["id"]}}
    source["bindings"] = {"heat": {"quantity": "temperature_c", "unit": "degC"}}
    with Mosquitto(folder / "mosquitto") as broker:
        service = _Service(folder, broker, units=units, web=web, sources=[source], timezone="Europe/Berlin")
        with (
            httpx.Client(base_url=service.url, headers=headers, trust_env=False, timeout=30) as http,
            service,
        ):
            yield Site(service, broker, http)
            assert "Traceback" not in service.log()
            assert not [secret for secret in login.values() if secret in service.log()]


class _Service(RunningService):
    def wait_for_health(self, condition, what):
        """Without a login, /healthz gives only its verdict."""
        return super().wait_for_health(lambda health: health["http"] == 200, what)
