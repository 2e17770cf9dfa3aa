"""A bounded list, for the status, of devices that someone should see to."""

from collections.abc import Callable

from monitor.ingest.mqtt.message import Message
from monitor.model.readings import sensor_name
from monitor.model.times import format_time

MAX_LISTED = 200


class DeviceList:
    """Counts the messages of each device that is noted, for at most MAX_LISTED devices."""

    def __init__(self) -> None:
        self._heard: dict[tuple[str, str], tuple[str, int, int]] = {}

    def note(self, device: str, format_name: str, message: Message) -> None:
        """At the limit, the one that has been quiet for longest makes room."""
        key = (sensor_name(device), format_name)
        _, count, _ = self._heard.pop(key, ("", 0, 0))
        self._heard[key] = (sensor_name(message.topic), count + 1, message.arrival_ns)
        if len(self._heard) > MAX_LISTED:
            del self._heard[next(iter(self._heard))]

    def take_over(self, old: "DeviceList", is_settled: Callable[[str, str], bool]) -> None:
        """`is_settled` is given a device and its format."""
        self._heard = {key: heard for key, heard in old._heard.items() if not is_settled(*key)}  # noqa: SLF001

    def listed(self) -> list[dict[str, str | int]]:
        return [
            {
                "device": device,
                "format": name,
                "topic": topic,
                "messages": count,
                "last_seen": format_time(ns),
            }
            for (device, name), (topic, count, ns) in sorted(self._heard.items())
        ]
