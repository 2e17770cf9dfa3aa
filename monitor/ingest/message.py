"""An MQTT message, whether it came from the broker or from a recording."""

from msgspec import Struct


class Message(Struct):
    topic: str
    payload: bytes
    arrival_ns: int
    retained: bool = False
    """The broker's stored copy, sent because we subscribed; the sensor may be long dead."""
