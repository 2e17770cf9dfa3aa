"""The page's words for the engine's names, numbers and times."""

from datetime import datetime, tzinfo

from monitor.model.events import UNDONE
from monitor.model.times import SECOND_NS, format_duration

_TITLES = {
    "ok": "OK",
    "relubrication_due": "Greasing due",
    "in_service": "Back in service",
    "normal_accepted": "Taken as normal",
    "confirmed": "Alert confirmed",
    "undo": "Report taken back",
}


def title(name: str) -> str:
    """
    >>> title("outer_race"), title("ok")
    ('Outer race', 'OK')
    """
    if name in UNDONE.values():
        return f"{title(name.removesuffix('_undone'))} (undone)"
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def channel_name(sensor: str, axis: str, *, from_waveform: bool = False) -> str:
    return ", ".join(filter(None, (sensor, axis and f"axis {axis}", "waveform" * from_waveform)))


def local(time_ns: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(time_ns // SECOND_NS, zone)


def day(time_ns: int, now_ns: int, zone: tzinfo) -> str:
    moment = local(time_ns, zone)
    return f"{moment.day}\N{NO-BREAK SPACE}{moment:%b}" + (
        "" if moment.year == local(now_ns, zone).year else f" {moment.year}"
    )


def clock(time_ns: int, now_ns: int, zone: tzinfo) -> str:
    return f"{day(time_ns, now_ns, zone)} {local(time_ns, zone):%H:%M}"


def span(seconds: float) -> str:
    """
    >>> span(900), span(20_000), span(400_000)
    ('15 min', '6 h', '5 days')
    """
    if seconds < 7200:
        return f"{seconds / 60:.0f} min"
    step_s = 86_400 if seconds >= 172_800 else 3600
    return format_duration(round(seconds / step_s) * step_s)


def relative(time_ns: int, now_ns: int) -> str:
    seconds = (time_ns - now_ns) / SECOND_NS
    if abs(seconds) < 60:
        return "just now"
    return f"in {span(seconds)}" if seconds > 0 else f"{span(-seconds)} ago"
