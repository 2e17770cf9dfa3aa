"""From a template to a response. Everything that a template prints is escaped."""

import time
from collections import Counter
from collections.abc import Mapping
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Any, get_args
from urllib.parse import quote, unquote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context

from monitor.model.display import Display, TemperatureUnit, VelocityUnit
from monitor.model.quantities import QUANTITIES, format_number
from monitor.model.times import parse_time_ns
from monitor.service.operations import Operations
from monitor.web.pages import wording

STATIC = Path(__file__).parents[1] / "static"
NAME_COOKIE, DONE_COOKIE = "bearing_monitor_name", "bearing_monitor_done"
UNITS_COOKIE = "bearing_monitor_units"

_TEMPLATES = Environment(
    loader=FileSystemLoader(STATIC.with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


@pass_context
def _measured(context: Context, value: float, quantity: str) -> str:
    display: Display = context["display"]
    return display.words(value, quantity).replace(" ", "\N{NO-BREAK SPACE}")


@pass_context
def _in_readers_units(context: Context, sentence: str, unit: str = "") -> str:
    """A sentence may begin with the unit's id, which is the user's text and stays as it is."""
    display: Display = context["display"]
    rest = sentence.removeprefix(unit)
    return sentence.removesuffix(rest) + display.text(rest)


_TEMPLATES.filters |= {
    "title": wording.title,
    "number": format_number,
    "measured": _measured,
    "converted": _in_readers_units,
    "time_ns": partial(parse_time_ns, zone=UTC),
}


def page(request: Request, template: str, **context: Any) -> Response:
    operations: Operations = request.app.state.actions.operations
    now_ns, zone, root, asked = time.time_ns(), operations.plant.zone, _root(request), request.query_params

    open_alerts = operations.views.open_alerts()

    def link(path: str, query: Mapping[str, object] | None = None) -> str:
        """Keeps the area, so that someone who has chosen theirs stays in it."""
        kept = {key: value for key, value in (query or {"area": asked.get("area")}).items() if value}
        return root + path + (f"?{urlencode(kept, doseq=True)}" if kept else "")

    html = _TEMPLATES.get_template(template).render(
        root=root,
        here=_here(request),
        asked=asked,
        link=link,
        same_page=lambda changes: link(
            _here(request).partition("?")[0], {**asked, "page": None, "from": None, **changes}
        ),
        unit_link=lambda unit, below="": link(f"units/{quote(unit, safe='')}{below}"),
        machine_link=lambda machine: link(f"machines/{quote(machine, safe='')}"),
        display=display_of(request),
        quantities=QUANTITIES,
        now_ns=now_ns,
        zone=zone.key,
        day=lambda time_ns: wording.day(time_ns, now_ns, zone),
        clock=lambda time_ns: wording.clock(time_ns, now_ns, zone),
        relative=lambda time_ns: wording.relative(time_ns, now_ns),
        health=operations.health_report(),
        waiting=len(
            {each.latest.incident or each.latest.id for each in open_alerts if each.state == "unacknowledged"}
        ),
        incident_sizes=Counter(alert.latest.incident or alert.latest.id for alert in open_alerts),
        has_login=request.app.state.login.required,
        name=remembered(request, NAME_COOKIE),
        done=remembered(request, DONE_COOKIE),
        **context,
    )
    response = HTMLResponse(html)
    if DONE_COOKIE in request.cookies:
        response.delete_cookie(DONE_COOKIE)
    return response


def remembered(request: Request, cookie: str) -> str:
    return unquote(request.cookies.get(cookie, ""))


def display_of(request: Request) -> Display:
    """Returns the units that this browser has chosen, or else the plant's."""
    chosen = remembered(request, UNITS_COOKIE).split()
    usual: Display = request.app.state.actions.operations.plant.settings.display.units
    return Display(
        next((each for each in get_args(TemperatureUnit) if each in chosen), usual.temperature),
        next((each for each in get_args(VelocityUnit) if each in chosen), usual.velocity),
    )


def is_for_programs(request: Request) -> bool:
    path: str = request.scope["path"]
    return path.startswith(("/api/", "/charts/")) or path in {"/healthz", "/metrics", "/openapi.json"}


def refusal(request: Request, status: int, words: str, headers: Mapping[str, str] | None = None) -> Response:
    """Shows nothing of the plant, as the asker may not be admitted."""
    if is_for_programs(request):
        return JSONResponse({"detail": words}, status, headers)
    html = _TEMPLATES.get_template("refusal.html").render(root=_root(request), words=words)
    return HTMLResponse(html, status, headers)


def login_page(request: Request, back: str | None = None, error: str = "") -> Response:
    """Stands in for the page that was asked for, and leads back to it."""
    if back is None:
        back = _here(request) if request.method == "GET" else ""
    html = _TEMPLATES.get_template("login.html").render(
        root=_root(request), back=back, error=error, name=remembered(request, NAME_COOKIE)
    )
    # A Basic challenge would put the browser's own dialog over the form.
    return HTMLResponse(html, 401, {"WWW-Authenticate": 'Bearer realm="bearing-monitor"'})


def _root(request: Request) -> str:
    depth: int = request.scope["raw_path"].count(b"/") - 1
    return "../" * depth or "./"


def _here(request: Request) -> str:
    """Returns this page's address from the root."""
    query: str = request.scope["query_string"].decode("latin-1")
    # A machine's name may hold a slash, which must stay encoded for the links from the page to lead right.
    path: bytes = request.scope["raw_path"][1:]
    return quote(path, safe="/%") + (f"?{query}" if query else "")
