"""The changes that are made on the set-up page. They are stored, and never edited or removed."""

import zlib
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
from msgspec import UNSET, Struct

from monitor.config.setup_limits import LIMITS, value_words
from monitor.config.yaml_file import Place

PART_NUMBER = "bearing"


class _Change(Struct, tag_field="kind", kw_only=True):
    """Says who made a change, and when."""

    by: str
    time_ns: int = 0
    """This also orders the changes, and is their id."""

    @property
    @abstractmethod
    def words(self) -> str:
        """Says what was done, in words that can follow a name."""

    @property
    def sentence(self) -> str:
        return f"{self.by or 'someone'} {self.words}"


class UploadedList(Struct):
    """An asset list as it was read, so that it means the same to every later release."""

    units: list[dict[str, Any]]
    rows: list[str]
    """Names the file and the row of each unit."""
    titles: dict[str, str]
    """Has the title of each key's column."""

    def where(self, place: Place) -> str:
        return f"{self.rows[int(place[1])]}: {'.'.join(map(str, place[2:]))}"

    def packed(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(self))


class ListUpload(_Change, tag="list"):
    """An uploaded asset list takes the place of the site's own units."""

    name: str
    content: bytes
    own_digest: Any = UNSET
    """Identifies the site's own units as they were when the change was first tried."""

    @property
    def words(self) -> str:
        return f"uploaded the asset list {self.name}"

    def unpacked(self) -> UploadedList:
        return msgspec.msgpack.decode(zlib.decompress(self.content), type=UploadedList)


class NewUnit(_Change, tag="unit"):
    """A bearing is added, with the keys that the plant file would give it."""

    unit: str
    keys: dict[str, str]

    @property
    def words(self) -> str:
        return f"added {self.unit} ({self.keys.get(PART_NUMBER)})"


class NewValue(_Change, tag="value"):
    """One of a unit's limits, or its part number, is set. A key is named as the asset list's column is."""

    unit: str
    key: str
    value: Any
    defaults: dict[str, Any] = {}
    """These keys are set along with it, unless the unit has them."""
    hidden: Any = UNSET
    """The unit had this value of its own when the change was first tried."""

    @property
    def words(self) -> str:
        label = LIMITS[self.key].label.lower() if self.key in LIMITS else "part number"
        return f"set the {label} of {self.unit} to {value_words(self.key, self.value)}"


class Assignment(_Change, tag="device"):
    """A device of the source with this format and these topics is given to a unit or an ambient sensor."""

    unit: str
    device: str
    format: str
    topics: list[str]

    @property
    def words(self) -> str:
        return f"assigned the device {self.device} to {self.unit}"


class TakeBack(_Change, tag="take_back"):
    """An earlier change is no longer applied."""

    change_ns: int
    change_words: str

    @property
    def words(self) -> str:
        return f"took back: {self.change_words}"


UnitChange = NewUnit | NewValue | Assignment
SetupChange = ListUpload | UnitChange | TakeBack


class Outcome(NamedTuple):
    """Says what became of a change when the plant was loaded."""

    change: SetupChange
    state: str
    """This is "in force", "replaced", "skipped" or "taken back", and is empty for a TakeBack."""
    remarks: Sequence[str]
    """These say why it was skipped, or what somebody should know about it."""

    @property
    def warnings(self) -> list[str]:
        skipped = "Skipped: " if self.state == "skipped" else ""
        return [f"On the set-up page, {self.change.sentence}. {skipped}{each}" for each in self.remarks]
