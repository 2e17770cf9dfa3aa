"""The web app. Its routes are coroutines, so that they read the service's state on its own thread."""

import sqlite3
from importlib.metadata import distribution, version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from monitor.model.errors import InputError
from monitor.service.operations import NotFoundError, NotSavedError, Operations
from monitor.web import api, metrics
from monitor.web.actions import Actions
from monitor.web.guard import Guard
from monitor.web.login import Login
from monitor.web.pages import forms, lists, machine, report, setup, setup_login, trends, unit, waveforms
from monitor.web.pages.render import STATIC, refusal

_STATUS_CODES: dict[type[Exception], int] = {
    ClientDisconnect: 400,
    NotFoundError: 404,
    InputError: 422,
    NotSavedError: 503,
    sqlite3.Error: 503,
}


class _App(FastAPI):
    """A FastAPI app whose OpenAPI description includes the login."""

    def openapi(self) -> dict[str, Any]:
        """FastAPI cannot see the login, which the guard checks before any route."""
        description, schemes = super().openapi(), ("bearer", "basic")
        description["components"]["securitySchemes"] = {
            scheme: {"type": "http", "scheme": scheme} for scheme in schemes
        }
        return description | {"security": [{}, *({scheme: []} for scheme in schemes)]}


def create_app(operations: Operations) -> FastAPI:
    app = _App(
        title="bearing-monitor",
        version=version("bearing-monitor"),
        description=api.DESCRIPTION,
        generate_unique_id_function=lambda route: route.name,
        # The interactive docs load their scripts from the internet, which a plant network may not reach.
        docs_url=None,
        redoc_url=None,
    )
    app.state.actions = Actions(operations)
    app.state.login = login = Login(operations.plant.settings.web)
    app.state.setup_login = Login(operations.plant.settings.web, for_setup=True)
    app.include_router(api.router)
    app.include_router(metrics.router)
    for module in (lists, machine, unit, trends, waveforms, forms, report, setup_login, setup):
        app.include_router(module.router, include_in_schema=False)
    app.mount("/static/uplot", StaticFiles(directory=_uplot_folder()))
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_middleware(Guard, settings=operations.plant.settings.web, login=login)
    app.add_exception_handler(HTTPException, _explain)
    app.add_exception_handler(setup_login.SetupLockedError, setup_login.ask_for_password)
    for kind in _STATUS_CODES:
        app.add_exception_handler(kind, _explain)
    return app


def _uplot_folder() -> Path:
    """Finds the charting library's files without importing its package, which would import IPython."""
    return Path(str(distribution("uplot-python").locate_file("uplot/static")))


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(request, error.status_code, error.detail, error.headers)
    status = next(status for kind, status in _STATUS_CODES.items() if isinstance(error, kind))
    words = f"The local store cannot be read: {error}." if isinstance(error, sqlite3.Error) else str(error)
    return refusal(request, status, words)
