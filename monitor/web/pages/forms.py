"""What the page's buttons do. Each leads back to the page that it was on, with a line on what was done."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from monitor.engine.views import AlertView
from monitor.model.errors import InputError
from monitor.web import replacements
from monitor.web.actions import ActionsDep
from monitor.web.bodies import Remark, read_fields
from monitor.web.login import Login
from monitor.web.pages.render import DONE_COOKIE, NAME_COOKIE, UNITS_COOKIE, login_page, remembered
from monitor.web.pages.setup_login import may_set_up
from monitor.web.pages.wording import title

router = APIRouter(prefix="/forms")

_YEAR_S = 365 * 86_400
_LONGEST_ID = 32


class _Form:
    """Holds the fields that a form has sent, and leads back to the page that it was on."""

    def __init__(self, request: Request, fields: dict[str, Any]) -> None:
        self.fields = {"by": remembered(request, NAME_COOKIE)} | fields
        self._by = Remark.of({"by": self.fields["by"]}).by

    def __getitem__(self, key: str) -> str:
        return str(self.fields.get(key, "")).encode(errors="replace").decode()

    @property
    def alert_id(self) -> str:
        return self["incident"] or self["alert"]

    def back(self, done: str = "") -> Response:
        # Whatever follows "../" stays on this site.
        response = RedirectResponse("../" + self["back"].lstrip("/\\."), 303)
        for cookie, text, age_s in ((NAME_COOKIE, self._by, _YEAR_S), (DONE_COOKIE, done, 60)):
            if text:
                response.set_cookie(cookie, quote(text, safe=""), max_age=age_s, httponly=True)
        return response

    def back_from(self, alert: AlertView) -> Response:
        """Says how the alert stands, which is not what was asked where someone else was first."""
        by = f" by {alert.handled.by}" if alert.handled and alert.handled.by else ""
        if self["incident"]:
            return self.back(f"{alert.latest.place}: the incident is {alert.state}{by}.")
        return self.back(f"{alert.latest.unit}: {title(alert.latest.rule).lower()} is {alert.state}{by}.")


async def _read_form(request: Request) -> _Form:
    return _Form(request, await read_fields(request))


_Sent = Annotated[_Form, Depends(_read_form)]


@router.post("/acknowledge")
async def acknowledge(actions: ActionsDep, form: _Sent) -> Response:
    return form.back_from(await actions.acknowledge(form.alert_id, form.fields))


@router.post("/shelve")
async def shelve(actions: ActionsDep, form: _Sent) -> Response:
    return form.back_from(await actions.shelve(form.alert_id, form.fields))


@router.post("/unshelve")
async def unshelve(actions: ActionsDep, form: _Sent) -> Response:
    return form.back_from(await actions.unshelve(form.alert_id, form.fields))


@router.post("/verdict")
async def verdict(actions: ActionsDep, form: _Sent) -> Response:
    await actions.give_verdict(form.alert_id, form.fields)
    return form.back(
        f"It is recorded as {'confirmed' if form['verdict'] == 'confirmed' else 'a false alarm'}."
    )


@router.post("/normal")
async def accept_as_normal(actions: ActionsDep, form: _Sent) -> Response:
    remark = Remark.of(form.fields)
    alert = await actions.operations.accept_as_normal(form["alert"], remark.by, remark.words)
    return form.back(f"{alert.unit} is taken as normal as it runs now.")


@router.post("/note")
async def note(actions: ActionsDep, form: _Sent) -> Response:
    if form["acknowledge"]:
        return await acknowledge(actions, form)
    unit, remark = actions.unit(form["unit"]).config.id, Remark.of(form.fields)
    if not remark.words:
        raise InputError("The note is empty.")
    await actions.operations.add_note(unit, remark.by, remark.words, form["about"][:_LONGEST_ID])
    return form.back(f"The note on {unit} is saved.")


@router.post("/undo")
async def undo(request: Request, actions: ActionsDep, form: _Sent) -> Response:
    unit, remark = actions.unit(form["unit"]).config.id, Remark.of(form.fields)
    operations = actions.operations
    # The old bearing's alerts can return only under its own limits, so the part number goes back first.
    point = await operations.undo_point(unit, form["reported"])
    more = await replacements.take_back(operations, point.event, remark.by, may_set_up=may_set_up(request))
    await operations.undo(unit, form["reported"], remark.by, remark.words)
    return form.back(f"The report on {unit} is taken back. {more}".strip())


@router.post("/event")
async def event(request: Request, actions: ActionsDep, form: _Sent) -> Response:
    saved = await actions.report(form["unit"], form.fields)
    more = await replacements.follow(actions.operations, saved, may_set_up=may_set_up(request))
    return form.back(f"{saved.unit} is recorded as {saved.words}. {more}".strip())


@router.post("/service")
async def service(actions: ActionsDep, form: _Sent) -> Response:
    units = actions.units_of(form["machine"]) if form["machine"] else [actions.unit(form["unit"]).config.id]
    in_service = form["to"] == "in"
    await actions.set_in_service(units, form.fields, in_service=in_service)
    return form.back(f"{form['machine'] or form['unit']} is {'back in' if in_service else 'out of'} service.")


@router.post("/name")
async def name(form: _Sent) -> Response:
    return form.back()


@router.post("/units")
async def display_units(form: _Sent) -> Response:
    response, chosen = form.back(), f"{form['temperature'][:4]} {form['velocity'][:4]}"
    response.set_cookie(UNITS_COOKIE, quote(chosen, safe=""), max_age=_YEAR_S, httponly=True)
    return response


@router.post("/login")
async def log_in(request: Request, form: _Sent) -> Response:
    login: Login = request.app.state.login
    if login.required and not login.is_right(request, form["password"]):
        return login_page(request, form["back"], "That is not the password.")
    login.remember(request, response := form.back())
    return response


@router.post("/logout")
async def log_out(request: Request) -> Response:
    response = RedirectResponse("../", 303)
    request.app.state.login.forget(response)
    request.app.state.setup_login.forget(response)
    response.delete_cookie(NAME_COOKIE)
    return response
