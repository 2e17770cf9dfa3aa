"""The set-up pages. A form is sent to its own page, which comes back with the reason if it is refused."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import UploadFile

from monitor.config.fields import one_short_line
from monitor.config.setup_limits import LIMITS, limits_in_force, value_words
from monitor.model.errors import InputError
from monitor.web.actions import ActionsDep
from monitor.web.bodies import read_fields
from monitor.web.pages.lists import list_page
from monitor.web.pages.render import DONE_COOKIE, NAME_COOKIE, display_of, page
from monitor.web.pages.setup_login import require_setup

router = APIRouter(prefix="/setup", dependencies=[Depends(require_setup)])

_BOTH = ["GET", "POST"]
_MAX_UPLOAD_MB = 10
_CHANGES_PER_PAGE = 30
_UNITS_OFFERED = 20
_LIST_OPTIONS = ("sheet", "date_order", "decimal", "encoding")
_UNIT_KEYS = ("bearing", "maker", "machine", "area", "rpm", "rated_power_kw", "environment", "last_greased")
_YEAR_S = 365 * 86_400


class _Fields(dict[str, str]):
    """Holds what a form has sent. A field that was left blank reads as empty."""

    def __init__(self, sent: Mapping[str, Any]) -> None:
        super().__init__({key: str(value).encode(errors="replace").decode() for key, value in sent.items()})

    def __missing__(self, key: str) -> str:
        return ""

    def only(self, keys: tuple[str, ...]) -> dict[str, str]:
        return {key: self[key] for key in keys if self[key].strip()}


@router.api_route("", methods=_BOTH)
async def overview(request: Request, actions: ActionsDep, q: str = "") -> Response:
    async def take_back(sent: _Fields, by: str) -> str | None:
        change_ns = sent["change"][:30]
        return await actions.operations.setup.take_back(int(change_ns) if change_ns.isdecimal() else 0, by)

    outcomes = actions.operations.plant.setup[::-1]
    return await _form(
        request,
        "setup.html",
        take_back,
        changes=list_page(request, outcomes, _CHANGES_PER_PAGE),
        remarked=[each for each in outcomes if each.remarks],
        found=actions.search(q)[:_UNITS_OFFERED] if q else [],
        area=actions.operations.setup.area,
        has_setup_login=request.app.state.setup_login.required,
    )


@router.api_route("/list", methods=_BOTH)
async def upload(request: Request, actions: ActionsDep) -> Response:
    name, content, fields = "", b"", {}
    if request.method == "POST":
        if not (length := request.headers.get("content-length", "")).isdecimal():
            raise HTTPException(411, "The upload does not say its size. Send it with Content-Length.")
        if int(length) > _MAX_UPLOAD_MB * 10**6:
            raise HTTPException(
                413, f"The file is over {_MAX_UPLOAD_MB} MB. Upload only the bearings' table."
            )
        async with request.form(max_files=1, max_fields=10) as form:
            fields = {key: value for key, value in form.items() if isinstance(value, str)}
            if isinstance(file := form.get("file"), UploadFile):
                name, content = file.filename or "", await file.read()

    async def send(sent: _Fields, by: str) -> str | None:
        if not name:
            raise InputError("Choose a file.")
        return await actions.operations.setup.upload(name, content, sent.only(_LIST_OPTIONS), by)

    return await _form(request, "setup_list.html", send, fields, max_mb=_MAX_UPLOAD_MB)


@router.api_route("/add", methods=_BOTH)
async def add(request: Request, actions: ActionsDep) -> Response:
    setup = actions.operations.setup
    return await _form(
        request,
        "setup_add.html",
        lambda sent, by: setup.add_unit(sent["id"], {"bearing": ""} | sent.only(_UNIT_KEYS), by),
        area=setup.area,
    )


@router.api_route("/assign", methods=_BOTH)
async def assign(request: Request, actions: ActionsDep, q: str = "") -> Response:
    setup, configs = actions.operations.setup, actions.operations.views.configs
    # An ambient sensor that was never heard is not found by a search.
    ambient = [name for name, each in configs.items() if each.is_ambient_sensor and q.lower() in name.lower()]
    units = [name for name in actions.search(q) if not configs[name].is_ambient_sensor]
    return await _form(
        request,
        "setup_assign.html",
        lambda sent, by: setup.assign(sent["device"], sent["format"], sent["unit"], by),
        offered=[configs[name] for name in (*units[:_UNITS_OFFERED], *ambient[:_UNITS_OFFERED])],
        has_more=max(len(units), len(ambient)) > _UNITS_OFFERED,
    )


@router.api_route("/units/{unit}", methods=_BOTH)
async def limits(request: Request, actions: ActionsDep, unit: str) -> Response:
    operations, config = actions.operations, actions.unit(unit).config
    of_the_unit = (each for each in operations.plant.setup if getattr(each.change, "unit", "") == config.id)
    return await _form(
        request,
        "setup_unit.html",
        lambda sent, by: operations.setup.set_value(
            config.id, sent["key"], sent["value"], by, display_of(request)
        ),
        then=f"setup/units/{quote(config.id, safe='')}",
        config=config,
        limits=[(key, LIMITS[key], limit) for key, limit in limits_in_force(config).items()],
        changes=list(of_the_unit)[::-1][:_CHANGES_PER_PAGE],
        value_words=value_words,
    )


@router.api_route("/previews/{proposal_id}", methods=_BOTH)
async def preview(request: Request, actions: ActionsDep, proposal_id: str) -> Response:
    setup = actions.operations.setup
    proposal = setup.proposal(proposal_id)
    alerting = {each.latest.unit for each in actions.open_alerts(proposal.preview.removed)}
    return await _form(
        request,
        "setup_preview.html",
        lambda _sent, by: setup.confirm(proposal_id, by),
        proposal=proposal,
        removed=sorted(proposal.preview.removed, key=lambda unit: unit not in alerting),
        alerting=alerting,
    )


async def _form(
    request: Request,
    template: str,
    act: Callable[[_Fields, str], Awaitable[str | None]],
    fields: Mapping[str, str] | None = None,
    then: str = "setup",
    **context: Any,
) -> Response:
    """Shows a form, or gives what it has sent and the sender's name to `act`, which may return a proposal."""
    if request.method == "GET":
        return page(request, template, sent=_Fields(request.query_params), error="", **context)
    sent = _Fields(await read_fields(request) if fields is None else fields)
    try:
        if not (by := one_short_line(sent["by"])):
            raise InputError("Give your name, for the record.")
        proposal_id = await act(sent, by)
    except InputError as error:
        response = page(request, template, sent=sent, error=str(error), **context)
        response.status_code = 422
        return response
    root = "../" * (request.scope["raw_path"].count(b"/") - 1)
    response = RedirectResponse(root + (f"setup/previews/{proposal_id}" if proposal_id else then), 303)
    response.set_cookie(NAME_COOKIE, quote(by, safe=""), max_age=_YEAR_S, httponly=True)
    if not proposal_id:
        response.set_cookie(
            DONE_COOKIE, quote("The change is saved and in force."), max_age=60, httponly=True
        )
    return response
