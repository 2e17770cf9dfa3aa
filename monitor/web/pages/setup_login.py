"""Who may set the plant up. The crew's password and the token let people in, but never open this."""

from urllib.parse import quote, urlsplit

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from monitor.config.web_settings import WebSettings, is_loopback
from monitor.web.bodies import read_fields
from monitor.web.login import Login
from monitor.web.pages.render import page

router = APIRouter(prefix="/setup")

_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_CLOSED = (
    "Set-up is closed: other computers can reach this page, and it has no set-up password. "
    "Ask the administrator to set web.setup_password and restart the monitor."
)


class SetupLockedError(Exception):
    """The set-up password has yet to be given."""


def may_set_up(request: Request) -> bool:
    login: Login = request.app.state.setup_login
    return login.remembers(request) if login.required else _is_local(request)


async def require_setup(request: Request) -> None:
    if not may_set_up(request):
        raise SetupLockedError if request.app.state.setup_login.required else HTTPException(403, _CLOSED)


async def ask_for_password(request: Request, _error: Exception) -> Response:
    """Stands in for the page that was asked for, and leads back to it."""
    back = quote(request.scope["path"][1:]) + "?" + request.scope["query_string"].decode("latin-1")
    return _login_page(request, back.rstrip("?") if request.method == "GET" else "setup", "")


@router.post("/login")
async def log_in(request: Request) -> Response:
    login, fields = request.app.state.setup_login, await read_fields(request)
    back = str(fields.get("back", "setup")).encode(errors="replace").decode()
    if not login.is_right(request, str(fields.get("password", ""))):
        return _login_page(request, back, "That is not the set-up password.")
    # Whatever follows "../" stays on this site.
    login.remember(request, response := RedirectResponse("../" + back.lstrip("/\\."), 303))
    return response


@router.post("/logout")
async def log_out(request: Request) -> Response:
    request.app.state.setup_login.forget(response := RedirectResponse("../", 303))
    return response


def _login_page(request: Request, back: str, error: str) -> Response:
    response = page(request, "setup_login.html", back=back, error=error)
    response.status_code = 403
    return response


def _is_local(request: Request) -> bool:
    """Behind a proxy, a request from anywhere arrives on loopback, and need not say so."""
    web: WebSettings = request.app.state.actions.operations.plant.settings.web
    hosts = (web.host, urlsplit(web.public_url or "//localhost").hostname, request.url.hostname)
    is_forwarded = any(name.startswith(_PROXY_HEADERS) for name in request.headers)
    return all(is_loopback(host or "") for host in hosts) and not is_forwarded
