"""Turns each MQTT message into the inputs of the units that it concerns.

A message is first tried as a native one, which most are, and whose topic names the unit. Any other goes to
every source whose filter it fits. There a decoder finds each device's measurements, the source looks up the
device's target, and the measurements are assembled into one reading for each unit, sensor, time and axis.

The router does no I/O. What its readers must remember, and what they want published, waits here until the
service takes it, to be committed with the readings of the same messages.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from monitor.config import Plant
from monitor.config.fields import is_topic_level
from monitor.config.source_settings import NATIVE
from monitor.ingest.device_list import DeviceList
from monitor.ingest.mqtt.message import Message
from monitor.ingest.mqtt.topics import OWN_TOPICS, DuplicateFilter, without_covered
from monitor.ingest.native import KINDS, TOPIC_FILTERS, NativeDecoder, split_topic
from monitor.ingest.sources.assembly import deliver, sent_by
from monitor.ingest.sources.build import build_sources, native_devices, targets_of
from monitor.ingest.sources.demux import Demultiplexer
from monitor.ingest.unread import Unread
from monitor.model.errors import PayloadError
from monitor.model.problems import Problems
from monitor.model.readings import Input


class Router:
    """Decodes the messages of one plant, and lists the `topic_filters` that they arrive on."""

    def __init__(
        self, plant: Plant, problems: Problems, memory: Mapping[str, bytes] | None = None, *, area: str = ""
    ) -> None:
        """`memory` is what `take_memory_changes` gave in earlier runs. Raises InputError for a bad source.

        With `area`, the plant holds that area's units only, and other processes serve the rest.
        """
        targets, ours = targets_of(plant), {config.id for config in plant.unit_configs}
        self._problems = problems
        groups = {name: served for name, group in targets.groups().items() if (served := group.among(ours))}
        self._devices = native_devices(plant, targets)
        own_devices = {name: served for name, served in self._devices.items() if served}
        self._targets = {name: (served,) for name, served in groups.items()} | own_devices
        """Has the names on the native topics that are not a unit's."""
        self._names = targets.names() | self._devices.keys()
        self._elsewhere = self._names - ours - self._targets.keys()
        self._unknown_devices, self._wrong_clocks = DeviceList(), DeviceList()
        self._native = NativeDecoder(ours | self._targets.keys(), plant.zone, problems, self._wrong_clocks)
        self._sources = build_sources(plant, targets, memory)
        self._demux = Demultiplexer(self._sources, problems, self._unknown_devices, self._wrong_clocks)
        in_use = tuple(source.memory.prefix for source in self._sources)
        self._stale_keys = [key for key in memory or () if not key.startswith(in_use)]

        native = list(TOPIC_FILTERS)
        if area:
            native = [f"bearings/{name}/{kind}" for name in sorted({*ours, *own_devices}) for kind in KINDS]
            native += [f"bearings/{name}/telemetry" for name in groups if is_topic_level(name)]
        foreign = [topic for source in self._sources for topic in source.topics]
        self.topic_filters: Sequence[str] = without_covered([*native, *foreign])
        self._duplicates = DuplicateFilter(without_covered(foreign))

    def decode(self, message: Message) -> Sequence[Input]:
        """Raises PayloadError if nothing in it is usable; lesser flaws are noted."""
        try:
            inputs = self._native.decode(message)
        except PayloadError as refusal:
            return self._decode_foreign(message, refusal)
        return self._share(inputs, message.topic) if inputs and inputs[0].unit in self._targets else inputs

    def keep_unknown_devices(self, old: "Router") -> None:
        """Goes on listing those that still have no unit, as they may not speak again for hours."""
        self._unknown_devices.take_over(old._unknown_devices, self._knows)  # noqa: SLF001

    def _knows(self, device: str, format_name: str) -> bool:
        if format_name == NATIVE:
            return device in self._names
        return any(source.format == format_name and source.knows(device) for source in self._sources)

    def tick(self, now_ns: int) -> None:
        """Drops the chunked measurements that have waited too long, and notes their loss."""
        for source in self._sources:
            for loss in source.decoder.reader.expire(now_ns):
                self._problems.note(loss.reason, source.format, str(loss))

    def take_memory_changes(self) -> dict[str, bytes | None]:
        """Returns what must be on disk before the messages so far are acknowledged. None deletes a key."""
        changes: dict[str, bytes | None] = dict.fromkeys(self._stale_keys)
        self._stale_keys = []
        for source in self._sources:
            changes |= source.memory.take_changes()
        return changes

    def take_outgoing(self) -> list[tuple[str, bytes]]:
        """Returns the topics and payloads that the readers want published."""
        outgoing: dict[str, bytes] = {}
        for reader in (source.decoder.reader for source in self._sources):
            outgoing.update(reader.outgoing)
            reader.outgoing.clear()
        return list(outgoing.items())

    def status(self) -> dict[str, Any]:
        return {
            "unknown_devices": self._unknown_devices.listed(),
            "wrong_clocks": self._wrong_clocks.listed(),
            "waiting_for_birth": [
                {"device": device, "format": source.format}
                for source in self._sources
                for device in source.decoder.reader.waiting
            ],
            "not_read": [
                {"name": name, "format": format_name, "reason": reason}
                for format_name, unread in self._unread()
                for name, reason in unread.reasons.items()
            ],
            "unmatched_bindings": [
                {"name": name, "format": source.format}
                for source in self._sources
                for name in (source.decoder.unmatched() if source.messages else ())
            ],
            "sources": [
                {
                    "format": each.format,
                    "topics": each.topics,
                    "messages": each.messages,
                    "values": each.values,
                }
                for each in self._sources
            ],
        }

    def remarks(self) -> list[str]:
        """Says what the messages so far held that was not read, and which bindings found nothing in them."""
        sentences = [(name, each) for name, unread in self._unread() for each in unread.sentences()]
        for source in (each for each in self._sources if each.messages):
            sentences += [(source.format, each) for each in source.decoder.unmatched_sentences()]
        return [f"{name}: {each}" for name, each in sentences]

    def _unread(self) -> list[tuple[str, Unread]]:
        return [(NATIVE, self._native.unread), *((each.format, each.unread) for each in self._sources)]

    def _decode_foreign(self, message: Message, refusal: PayloadError) -> Sequence[Input]:
        """Offers the sources a message that is not native. `refusal` is raised if none of them takes it."""
        if message.topic.startswith(OWN_TOPICS):
            return []
        sources = self._demux.sources_of(message.topic)
        unit, kind = split_topic(message.topic)
        if sources and not kind:
            if self._duplicates.is_duplicate(message):
                self._problems.note("duplicate", message.topic, "it came once for each filter that it fits")
                return []
            return self._demux.decode(message, sources)
        # A site may have used the native topics' shape for a format of its own.
        with suppress(PayloadError):
            if sources and (inputs := self._demux.decode(message, sources)):
                return inputs
        if unit in self._elsewhere:
            return []
        if refusal.reason == "unknown_unit":
            self._unknown_devices.note(unit, NATIVE, message)
        raise refusal

    def _share(self, inputs: Sequence[Input], topic: str) -> Sequence[Input]:
        """Distributes what came on a native topic that names a machine, an area or a device."""
        name, flaws = inputs[0].unit, list[PayloadError]()
        if name in self._devices:
            inputs = [sent_by(name, each) for each in inputs]
        shared = [each for item in inputs for to in self._targets[name] for each in deliver(item, to, flaws)]
        if flaws and not shared:
            raise flaws[0]
        for flaw in flaws:
            self._problems.note(flaw.reason, topic, str(flaw))
        return shared
