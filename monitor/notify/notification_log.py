"""The dispatcher's memory, and the times at which its alerts need another look."""

from collections import defaultdict
from collections.abc import Mapping

import msgspec

from monitor.model.alerts import AlertChange
from monitor.model.wake_ups import WakeUpQueue
from monitor.notify.alert_tracker import TrackedAlert

# These prefixes are in stored keys, and so must not change.
_ALERT, _DIGEST = "case/", "digest/"


def key_of(alert: AlertChange) -> str:
    return f"{_ALERT}{alert.unit}/{alert.rule}"


class NotificationLog:
    """Holds the tracked alerts and the digests' times, and collects their changes for the store."""

    def __init__(self, memory: Mapping[str, bytes]) -> None:
        decoder = msgspec.json.Decoder(TrackedAlert)
        self.alerts = {key: decoder.decode(value) for key, value in memory.items() if key.startswith(_ALERT)}
        self.digests_ns = {
            key.removeprefix(_DIGEST): int(value) for key, value in memory.items() if key.startswith(_DIGEST)
        }
        """Each digest was last compiled at this time."""
        self._changes: dict[str, TrackedAlert | int | None] = {}
        self.reviews = WakeUpQueue[str]()
        self._keys_by_place: dict[str, dict[str, None]] = defaultdict(dict)
        """Lists the keys that each machine has had, so that an incident is found without a search."""
        for key, tracked in self.alerts.items():
            self._keys_by_place[tracked.alert.place][key] = None

    def save(self, tracked: TrackedAlert) -> None:
        key = key_of(tracked.alert)
        self.alerts[key] = self._changes[key] = tracked
        self._keys_by_place[tracked.alert.place][key] = None

    def forget(self, tracked: TrackedAlert) -> None:
        del self.alerts[key_of(tracked.alert)]
        self._changes[key_of(tracked.alert)] = None

    def others_in_incident(self, tracked: TrackedAlert) -> list[TrackedAlert]:
        alert = tracked.alert
        nearby = (self.alerts.get(key) for key in self._keys_by_place[alert.place])
        return [
            each for each in nearby if each and each is not tracked and each.alert.incident == alert.incident
        ]

    def save_digest(self, name: str, time_ns: int) -> None:
        self.digests_ns[name] = self._changes[_DIGEST + name] = time_ns

    def forget_digest(self, name: str) -> None:
        del self.digests_ns[name]
        self._changes[_DIGEST + name] = None

    def take_changes(self) -> dict[str, bytes | None]:
        changes, self._changes = self._changes, {}
        return {key: None if value is None else msgspec.json.encode(value) for key, value in changes.items()}

    def review_at(self, tracked: TrackedAlert, time_ns: int) -> None:
        """An earlier review stands, and will plan the next."""
        self.reviews.add(key_of(tracked.alert), time_ns)

    def take_due(self, now_ns: int) -> list[TrackedAlert]:
        return [self.alerts[key] for key in self.reviews.take_due(now_ns) if key in self.alerts]
