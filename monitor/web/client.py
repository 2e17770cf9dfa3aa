"""Talks to a running service, for the crew's commands."""

import base64
import http.client
import json
import os
import urllib.error
import urllib.request
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from monitor.config.fields import checked_url
from monitor.config.settings import ENV_PREFIX
from monitor.config.web_settings import WebSettings, is_loopback
from monitor.model.errors import InputError

_TIMEOUT_S = 30
_LOGIN_VARIABLES = (f"{ENV_PREFIX}WEB__TOKEN", f"{ENV_PREFIX}WEB__PASSWORD")
_ON_ALL_ADDRESSES = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class NotKnownError(InputError):
    """The service has no such unit, machine or open alert."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Keeps urllib from following a redirect."""

    def redirect_request(self, *_: object, **__: object) -> None:
        """A redirect would take the login elsewhere, and turn a write into a read."""


class Client:
    """Calls the service's API, and turns each failure into an InputError that says what to do."""

    def __init__(self, url: str, secret: str, *, is_local: bool) -> None:
        self.url = url
        self._headers = {"Content-Type": "application/json"}
        if secret:
            self._headers["Authorization"] = f"Basic {base64.b64encode(os.fsencode(f':{secret}')).decode()}"
        self._opener = urllib.request.build_opener(
            _NoRedirects, urllib.request.ProxyHandler({} if is_local else None)
        )

    def get(self, *steps: str, query: str = "") -> Any:
        return self._ask(steps, query, None)

    def post(self, *steps: str, **fields: object) -> Any:
        return self._ask(steps, "", fields)

    def _ask(self, steps: tuple[str, ...], query: str, fields: Mapping[str, object] | None) -> Any:
        path = "/".join(quote(step, safe="", errors="replace") for step in steps) + (query and f"?{query}")
        body = None if fields is None else json.dumps(fields).encode()
        status, answer = self._exchange(urllib.request.Request(f"{self.url}/{path}", body, self._headers))
        is_object = isinstance(answer, dict)
        if status == 401 or (steps == ("healthz",) and is_object and set(answer) == {"status"}):
            raise InputError(
                f"{self.url} does not accept this login or address. Name its plant file with -c, "
                f"or set {' or '.join(_LOGIN_VARIABLES)}."
            )
        if (status == 200 and answer is not None) or (is_object and "faults" in answer):
            return answer
        if is_object and isinstance(answer.get("detail"), str):
            raise (NotKnownError if status == 404 else InputError)(answer["detail"])
        raise InputError(
            f"{self.url} answers with status {status}, and not as bearing-monitor does. Check the address."
        )

    def _exchange(self, request: urllib.request.Request) -> tuple[int, Any]:
        try:
            try:
                response = self._opener.open(request, timeout=_TIMEOUT_S)
            except urllib.error.HTTPError as refusal:
                response = refusal
            with response:
                status, content = response.status, response.read()
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            cause = getattr(error, "reason", error)
            raise InputError(
                f"No answer from {self.url}: {getattr(cause, 'strerror', None) or cause}. "
                "Start the service with `run`, or give its address with --url."
            ) from None
        try:
            return status, json.loads(content)
        except ValueError:
            return status, None


def client_for(web: WebSettings | None, url: str) -> Client:
    """`url` wins over the plant file's address. The login is in the URL, the environment or that file."""
    secrets = [os.environ.get(name, "") for name in _LOGIN_VARIABLES]
    if web:
        secrets = web.secrets
        if not url:
            if not web.port:
                raise InputError("web.port is 0, so the port is known only from the log. Give --url.")
            host = _ON_ALL_ADDRESSES.get(web.host, web.host)
            address = f"http://{f'[{host}]' if ':' in host else host}:{web.port}"
            return Client(address, next(iter(secrets), ""), is_local=True)
    try:
        parts = urlsplit(
            checked_url(url if "://" in url else f"http://{url}", ("http", "https"), "http://host:8080")
        )
    except ValueError as error:
        raise InputError(f"--url: {error}.") from None
    address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
    secret = unquote(parts.password or "") or next(filter(None, secrets), "")
    return Client(address, secret, is_local=is_loopback(parts.hostname or ""))
