"""What happened across the plant since some time, as one file's local history has it."""

import sqlite3
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import msgspec
from msgspec import Struct, structs

from monitor.model.events import EVENTS, Event

_OF_THE_UNITS = "(:units ISNULL OR +unit IN (SELECT value FROM json_each(:units)))"
_RAISED, _CLEARED = (f"json_extract(record, '$.change') = '{each}'" for each in ("raised", "cleared"))
_WORK = (
    f"SELECT * FROM event WHERE time_ns >= :since_ns AND {_OF_THE_UNITS} AND event IN {EVENTS} "
    "ORDER BY time_ns DESC"
)
_CLOSED = (
    "SELECT record, time_ns, (SELECT time_ns FROM alert_change "
    f"WHERE json_extract(record, '$.id') = json_extract(cleared.record, '$.id') AND {_RAISED}) "
    f"FROM alert_change AS cleared WHERE time_ns >= :since_ns AND {_OF_THE_UNITS} AND {_CLEARED} "
    "ORDER BY time_ns DESC"
)
# With the plus sign, these two are answered from indexes of their own, and no record is parsed.
_TIMES_RAISED = (
    "SELECT unit, json_extract(record, '$.rule'), count(*) FROM alert_change "
    f"WHERE +time_ns >= :since_ns AND {_OF_THE_UNITS} AND {_RAISED} GROUP BY 1, 2"
)
_OUTCOMES = (
    "SELECT json_extract(record, '$.verdict'), json_extract(record, '$.withdrawn'), count(*) "
    f"FROM alert_change WHERE +time_ns >= :since_ns AND {_OF_THE_UNITS} AND {_CLEARED} GROUP BY 1, 2"
)


class Closure(Struct):
    """The record with which an alert was cleared. An early release wrote no incident."""

    id: str
    unit: str
    rule: str
    finding: str | None
    message: str
    incident: str = ""
    withdrawn: str = ""
    verdict: str = ""
    closed_ns: int = 0
    raised_ns: int | None = None
    """This is None if the record of its raising has been dropped."""


class PeriodLog(NamedTuple):
    """The work and the alerts of a period. The lists may be cut short, but the counts are of everything."""

    work: list[Event]
    closed: list[Closure]
    times_raised: Counter[tuple[str, str]]
    """Counts by unit and rule."""
    counts: Counter[str]
    """Counts the `work`, the `closed` alerts, and of those the `withdrawn` and the ones with each verdict."""
    whole_since_ns: int
    """Older alert changes have been dropped at the store's cap. This is 0 if none has."""


def read_period(
    connection: sqlite3.Connection, since_ns: int, units: Collection[str] | None, limit: int | None
) -> PeriodLog:
    """Lists the newest first. Without `units`, those that have left count too."""
    names = None if units is None else msgspec.json.encode(list(units)).decode()
    given = {"since_ns": since_ns, "units": names, "limit": -1 if limit is None else limit}
    # The lists and their counts are read as of one instant.
    connection.execute("BEGIN")
    work, closed = (connection.execute(f"{each} LIMIT :limit", given).fetchall() for each in (_WORK, _CLOSED))
    counts = Counter(work=connection.execute(f"SELECT count(*) FROM ({_WORK})", given).fetchone()[0])
    for verdict, withdrawn, count in connection.execute(_OUTCOMES, given):
        counts.update({"closed": count, verdict or "no_verdict": count, "withdrawn": count * bool(withdrawn)})
    oldest = connection.execute("SELECT id, time_ns FROM alert_change ORDER BY id LIMIT 1").fetchone()
    return PeriodLog(
        [Event(*row[1:]) for row in work],
        [
            structs.replace(
                msgspec.json.decode(record, type=Closure), closed_ns=closed_ns, raised_ns=raised_ns
            )
            for record, closed_ns, raised_ns in closed
        ],
        Counter({(unit, rule): times for unit, rule, times in connection.execute(_TIMES_RAISED, given)}),
        counts,
        oldest[1] if oldest and oldest[0] > 1 else 0,
    )
