"""The life of an alert, after ISA-18.2.

A shelf belongs to the unit and the rule, and so outlasts an alert that comes and goes. It covers the
severity that the crew saw, as a high alarm on the shelf does not hide a high-high one.
"""

from typing import Literal

from msgspec import Struct

State = Literal["normal", "unacknowledged", "acknowledged", "shelved", "shelved_clear"]

_NEW: State = "unacknowledged"
# What is not listed cannot happen in that state. `outgrown` is a change to a severity above the shelf's.
TRANSITIONS: dict[State, dict[str, State]] = {
    "normal": {"raised": _NEW},
    "unacknowledged": {
        "escalated": _NEW,
        "eased": _NEW,
        "updated": _NEW,
        "acknowledged": "acknowledged",
        "shelved": "shelved",
        "cleared": "normal",
    },
    "acknowledged": {
        "escalated": _NEW,
        "eased": "acknowledged",
        "updated": "acknowledged",
        "shelved": "shelved",
        "cleared": "normal",
    },
    "shelved": {
        "escalated": "shelved",
        "eased": "shelved",
        "updated": "shelved",
        "shelved": "shelved",
        "outgrown": _NEW,
        "unshelved": _NEW,
        "cleared": "shelved_clear",
    },
    "shelved_clear": {"raised": "shelved", "outgrown": _NEW, "unshelved": "normal"},
}


class LogEntry(Struct, frozen=True):
    """Says who of the crew did something, when, and why."""

    time_ns: int
    by: str = ""
    note: str = ""


class Handling(Struct, omit_defaults=True):
    """Says where one rule's alert stands with the crew, and moves it along `TRANSITIONS`."""

    state: State = "normal"
    raised_ns: int = 0
    entry: LogEntry | None = None
    """This is the acknowledgement or the shelf that holds now."""
    shelved_until_ns: int | None = None
    shelved_rank: int = 0
    for_incident: bool = False
    """The entry was meant for the whole incident, and so also for alerts that join it."""

    def allows(self, step: str) -> bool:
        return step in TRANSITIONS[self.state]

    def take(self, step: str) -> None:
        self.state = TRANSITIONS[self.state][step]
        if self.state in {"normal", _NEW}:
            self.entry, self.shelved_until_ns, self.shelved_rank = None, None, 0
            self.for_incident = False
