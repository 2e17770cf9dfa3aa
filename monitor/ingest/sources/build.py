"""Builds the plant's sources, or says what is wrong with them."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from monitor.config import Plant
from monitor.config.sensor_targets import Target, Targets
from monitor.config.source_settings import IGNORE, NATIVE, SourceSettings, TargetName
from monitor.engine.views import Coverage
from monitor.ingest.formats.memory import Memory
from monitor.ingest.sources.source import Source
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.model.readings import sensor_name

_PREFIX_CHARS = 13


def build_sources(plant: Plant, targets: Targets, stored: Mapping[str, bytes] | None = None) -> list[Source]:
    """Returns the foreign sources that feed one of our units, or have no device yet. Raises InputError.

    Each gets its own part of the `stored` memory, under a prefix made from its format and topics.
    """
    by_prefix: dict[str, dict[str, bytes]] = defaultdict(dict)
    for key, content in (stored or {}).items():
        by_prefix[key[:_PREFIX_CHARS]][key[_PREFIX_CHARS:]] = content
    ours = {config.id for config in plant.unit_configs}
    sources, alike = [], Counter[str]()
    for number, settings in enumerate(plant.settings.sources, 1):
        if settings.format == NATIVE:
            continue
        # What was learned on these topics stays true when the devices or the bindings change.
        alike[identity := repr((settings.format, sorted(settings.topic)))] += 1
        digest = hashlib.sha256(f"{identity} {alike[identity]}".encode()).hexdigest()
        prefix = digest[: _PREFIX_CHARS - 1] + " "
        with _named(number, settings):
            served = _served(settings, targets, ours)
            source = Source(settings, plant, served, Memory(by_prefix[prefix], prefix))
            if not source.topics:
                raise InputError("topic is missing, and this format has none of its own. Add it.")
        if not served or any(served.values()):
            sources.append(source)
    return sources


def native_devices(plant: Plant, targets: Targets) -> dict[str, tuple[Target, ...]]:
    """Returns the targets of each device with an id of its own on the native topics. Raises InputError."""
    ours = {config.id for config in plant.unit_configs}
    devices: dict[str, tuple[Target, ...]] = {}
    for number, settings in enumerate(plant.settings.sources, 1):
        if settings.format == NATIVE:
            with _named(number, settings):
                devices |= _served(settings, targets, ours)
    return devices


def targets_of(plant: Plant) -> Targets:
    settings = plant.settings
    # A process for one area has no configurations for the ambient sensors of the others.
    declared = settings.ambient_sensors()
    return Targets(settings.units, {each.id: each.ambient_sensor for each in plant.unit_configs}, declared)


def source_lines(plant: Plant) -> list[Coverage]:
    """Returns what `check` says of the sources. Raises InputError for a bad one."""
    targets, foreign = targets_of(plant), [each for each in plant.settings.sources if each.format != NATIVE]
    native = native_devices(plant, targets)
    lines = [Coverage("on", f"{NATIVE} on bearings/; devices: {len(native)}")] if native else []
    for settings, source in zip(foreign, build_sources(plant, targets), strict=True):
        devices = sum(map(bool, settings.sensors.values()))
        feeds = f"devices: {devices}" if settings.sensors else "devices whose id is a unit's"
        lines.append(Coverage("on", f"{settings.format} on {', '.join(source.topics)}; {feeds}"))
        if source.decoder.reader.needs_bindings and all(
            each.quantity == IGNORE for each in settings.bindings.values()
        ):
            read = "nothing is read" if settings.bindings else "only tags named like temperature_c are read"
            lines.append(Coverage("warning", f"{settings.format}: no tag is bound, so {read}; add bindings"))
    for settings in plant.settings.sources:
        if blank := [device for device, target_names in settings.sensors.items() if not target_names]:
            text = f"devices with no unit: {len(blank)}, such as {quote(blank[0])}; name one under sensors"
            lines.append(Coverage("warning", f"{settings.format}: {text}"))
    return lines


@contextmanager
def _named(number: int, settings: SourceSettings) -> Iterator[None]:
    """Says in which entry of `sources` an error lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"sources[{number}] ({settings.format}): {error}") from None


def _served(settings: SourceSettings, targets: Targets, ours: set[str]) -> dict[str, tuple[Target, ...]]:
    """Returns each device's targets among our units. Without `sensors`, a device's id names its target."""
    by_id = settings.format != NATIVE and (settings.match_ids or not settings.sensors)
    ids = targets.names() if by_id else ()
    declared = {name: (TargetName(name),) for name in ids} | settings.sensors
    served = {}
    for device, target_names in declared.items():
        found = [_target(device, target_name, targets).among(ours) for target_name in target_names]
        if found:
            served[sensor_name(device)] = tuple(each for each in found if each)
    return served


def _target(device: str, target_name: TargetName, targets: Targets) -> Target:
    if target := targets.of(target_name):
        return target
    hint = did_you_mean(target_name.name, targets.names() - {target_name.name}) or " Add it under units."
    kind = target_name.kind or "unit, machine or area"
    raise InputError(
        f"sensors.{sensor_name(device)}: {quote(target_name.name)} is no {kind} of this plant.{hint}"
    )
