"""The routes. They are coroutines so that they read the service's state on its own thread."""

from collections.abc import Callable
from typing import Any

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from monitor.engine.alerts import SEVERITY_RANK, AlertChange


def create_app(health: Callable[[], dict[str, Any]], open_alerts: Callable[[], list[AlertChange]]) -> FastAPI:
    # The interactive docs load their scripts from the internet, which a plant network may not reach.
    app = FastAPI(title="bearing-monitor", docs_url=None, redoc_url=None)

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        """200 while readings are heard, stored and passed on; otherwise 503, with the faults."""
        report = health()
        return JSONResponse(report, status_code=503 if report["faults"] else 200)

    @app.get("/api/alerts")
    async def alerts() -> list[dict[str, Any]]:
        """The latest change of each open alert, the gravest first."""
        ordered = sorted(open_alerts(), key=lambda alert: (-SEVERITY_RANK[alert.severity], alert.time_ns))
        return [alert.record() for alert in ordered]

    return app
