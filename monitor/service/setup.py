"""The changes that the set-up page can make to a running plant.

Each is tried by a reload of the whole plant, and is stored and put in force only if that passes. One that
needs a second look is kept as a proposal, and is tried again when it is confirmed.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from msgspec import structs

from monitor.config import Plant
from monitor.config.asset_upload import read_upload
from monitor.config.fields import one_short_line
from monitor.config.setup_changes import (
    PART_NUMBER,
    Assignment,
    ListUpload,
    NewUnit,
    NewValue,
    SetupChange,
    TakeBack,
)
from monitor.config.setup_limits import DAYS, HOURS, LIMITS, RISE_K, limits_in_force
from monitor.config.setup_preview import Preview, preview_of
from monitor.engine.unit_config import UnitConfig
from monitor.ingest.mqtt.topics import Filters, without_captures
from monitor.ingest.sources.build import build_sources, native_devices, targets_of
from monitor.model.display import Display
from monitor.model.errors import InputError, did_you_mean, quote
from monitor.service.processor import Processor
from monitor.tables.textfiles import composed

Check = Callable[[Plant, Plant], None]
"""It is given the old plant and the new in a thread, and raises to keep the old one."""

_PROPOSALS_KEPT = 8
_STALE = "This preview is out of date, and nothing was changed. Start again."
_ONE_AREA = "This process serves one area, and changes only that area's units."


class Proposal(NamedTuple):
    """A change that waits to be confirmed."""

    change: SetupChange
    preview: Preview
    list_warnings: list[str]
    titles: Mapping[str, str]
    """Has the title of each key's column in an uploaded list."""


class _UnconfirmedError(Exception):
    """Ends a reload that was only a trial."""

    def __init__(self, preview: Preview) -> None:
        self.preview = preview


class Setup:
    """Makes set-up changes. With InputError, nothing has changed.

    A method returns once its change is on disk and in force, or else returns the id of its proposal.
    """

    def __init__(
        self,
        processor: Callable[[], Processor],
        put_in_force: Callable[[SetupChange, Check], Awaitable[None]],
    ) -> None:
        self._processor = processor
        self._put_in_force = put_in_force
        self._proposals: dict[str, Proposal] = {}

    @property
    def area(self) -> str:
        """Names the area that this process serves, if it serves only one."""
        return self._processor().partition.area

    async def upload(self, name: str, content: bytes, options: Mapping[str, str], by: str) -> str | None:
        """`options` are keys of `asset_list`."""
        if self.area:
            raise InputError(f"{_ONE_AREA} Edit the plant's own list instead.")
        name, settings = one_short_line(name), self._processor().partition.plant.settings.asset_list
        uploaded, warnings = await asyncio.to_thread(read_upload, name, content, settings, options)
        change = ListUpload(name, await asyncio.to_thread(uploaded.packed), by=by)
        return await self._propose(change, warnings, uploaded.titles)

    async def add_unit(self, unit: str, keys: Mapping[str, str], by: str) -> str | None:
        area = {"area": self.area} if self.area else {}
        return await self._propose(NewUnit(composed(unit.strip()), {**keys, **area}, by=by))

    async def assign(self, device: str, format_name: str, unit: str, by: str) -> str | None:
        processor = self._processor()
        heard = processor.router.status()["unknown_devices"]
        topics = [
            each["topic"] for each in heard if (each["device"], each["format"]) == (device, format_name)
        ]
        sources = [each for each in processor.partition.plant.settings.sources if each.format == format_name]
        if not topics:
            raise InputError(f"{quote(device)} is not among the devices that belong to no unit.")
        filters = [each.topic for each in sources]
        fitting = (each for each in filters if Filters(map(without_captures, each)).matching(topics[0]))
        of_source = next(fitting, min(filters, key=len, default=[]))
        return await self._propose(Assignment(self._config(unit).id, device, format_name, of_source, by=by))

    async def set_value(self, unit: str, key: str, text: str, by: str, display: Display) -> str | None:
        """Sets one of LIMITS, in the measure that the page shows, or the part number."""
        return await self._propose(self._new_value(unit, key, text, by, display))

    async def change_part_number(self, unit: str, part_number: str, by: str) -> None:
        """Asks for no confirmation, as the other bearing is fitted already."""
        await self._try(self._new_value(unit, PART_NUMBER, part_number, by, Display()), lambda preview: True)

    async def take_back(self, change_ns: int, by: str) -> str | None:
        partition = self._processor().partition
        outcomes = (each for each in partition.plant.setup if each.state != "taken back")
        change = next((each.change for each in outcomes if each.change.time_ns == change_ns), None)
        if change is None or isinstance(change, TakeBack):
            raise InputError("There is no such change. It may have been taken back already.")
        elsewhere = partition.all_ids - self._processor().engine.configs.keys()
        if self.area and (isinstance(change, ListUpload) or change.unit in elsewhere):
            raise InputError(_ONE_AREA)
        return await self._propose(TakeBack(change_ns, change.words, by=by))

    def proposal(self, proposal_id: str) -> Proposal:
        if proposal_id not in self._proposals:
            raise InputError(_STALE)
        return self._proposals[proposal_id]

    async def confirm(self, proposal_id: str, by: str) -> None:
        proposal = self.proposal(proposal_id)
        if await self._try(structs.replace(proposal.change, by=by), proposal.preview.__eq__):
            raise InputError(_STALE)
        self._proposals.pop(proposal_id, None)

    async def _propose(
        self,
        change: SetupChange,
        list_warnings: list[str] | None = None,
        titles: Mapping[str, str] | None = None,
    ) -> str | None:
        def is_plain(preview: Preview) -> bool:
            return not (isinstance(change, ListUpload | TakeBack) or preview.warnings or preview.removed)

        if (preview := await self._try(change, is_plain)) is None:
            return None
        proposal_id = secrets.token_hex(8)
        self._proposals[proposal_id] = Proposal(change, preview, list_warnings or [], titles or {})
        if len(self._proposals) > _PROPOSALS_KEPT:
            del self._proposals[next(iter(self._proposals))]
        return proposal_id

    async def _try(self, change: SetupChange, may_go_ahead: Callable[[Preview], bool]) -> Preview | None:
        """Returns the preview if the change was not made."""

        def check(old: Plant, new: Plant) -> None:
            preview = preview_of(change, old, new)
            # The switch would find a bad source only once the change is stored.
            build_sources(new, targets := targets_of(new))
            native_devices(new, targets)
            if not may_go_ahead(preview):
                raise _UnconfirmedError(preview)

        try:
            await self._put_in_force(change, check)
        except _UnconfirmedError as unconfirmed:
            return unconfirmed.preview
        return None

    def _config(self, unit: str) -> UnitConfig:
        configs = self._processor().engine.configs
        if (unit := composed(unit.strip())) not in configs:
            raise InputError(f"There is no unit {quote(unit)}.{did_you_mean(unit[:200], configs)}")
        return configs[unit]

    def _new_value(self, unit: str, key: str, text: str, by: str, display: Display) -> NewValue:
        config = self._config(unit)
        if key == PART_NUMBER:
            return NewValue(config.id, key, one_short_line(text), by=by)
        if key not in limits_in_force(config):
            raise InputError(f"{config.id} has no limit {quote(key)} that the page can set.")
        try:
            number = round(display.to_own(LIMITS[key].measure)(float(text)), 4) * LIMITS[key].scale
        except ValueError:
            raise InputError(f"{quote(text)} is not a number. Write digits with a decimal point.") from None
        defaults: dict[str, Any] = {"alerts.overheating.watch_rise": True} if key == RISE_K else {}
        if LIMITS[key].rule == "high_vibration":
            # A velocity of the site's own drops the class that follows from the power, and so the other one.
            defaults["alerts.high_vibration.machine_class"] = config.alerts.high_vibration.machine_class
        # Twice the interval is overdue, as in the catalogue's table.
        value = [number, 2 * number] if key in {HOURS, DAYS} else number
        return NewValue(config.id, key, value, defaults, by=by)
