"""Who may come in: a password or token, or the cookie that a browser gets for one."""

import base64
import hashlib
import hmac
import logging
import time
from collections import defaultdict

from fastapi import HTTPException, Request, Response

from monitor.config.web_settings import WebSettings
from monitor.tables.textfiles import composed

log = logging.getLogger(__name__)

_STAYS_IN_S, _STAYS_IN_SETUP_S = 30 * 86_400, 8 * 3600
_GUESSES_PER_MINUTE = 20


class Login:
    """Checks the secret that a request offers, and slows down those who guess."""

    def __init__(self, settings: WebSettings, *, for_setup: bool = False) -> None:
        own = [settings.setup_password.get_secret_value()] if settings.setup_password else []
        self._digests = [_digest(secret) for secret in (own if for_setup else settings.secrets)]
        self._stays_in_s = _STAYS_IN_SETUP_S if for_setup else _STAYS_IN_S
        self.required = bool(self._digests)
        # Cookies ignore the port, and one host may run a process for each area.
        self._cookie = f"bearing_monitor_{'setup' if for_setup else 'login'}_{settings.port}"
        # The cookie is derived, so that it outlasts a restart but not a new password, and slowly, so that it
        # is no quick way to guess that password.
        self._key = (
            hashlib.pbkdf2_hmac("sha256", b"".join(self._digests), b"bearing-monitor", 100_000)
            if self.required
            else b""
        )
        self._minute = 0
        self._wrong_guesses: defaultdict[str, set[bytes]] = defaultdict(set)

    def admits(self, request: Request) -> bool:
        if self.remembers(request):
            return True
        offered = _offered_secret(request.headers.get("authorization", ""))
        return bool(offered) and self.is_right(request, offered)

    def is_right(self, request: Request, offered: str) -> bool:
        """Only different guesses count, so that a scraper with an old password locks nobody out."""
        if (minute := int(time.monotonic() // 60)) != self._minute:
            self._minute = minute
            self._wrong_guesses.clear()
        host = request.client.host if request.client else ""
        wrong = self._wrong_guesses[host]
        if len(wrong) >= _GUESSES_PER_MINUTE:
            raise HTTPException(429, "Too many wrong passwords. Wait a minute.", {"Retry-After": "60"})
        digest = _digest(offered)
        if any(hmac.compare_digest(digest, each) for each in self._digests):
            return True
        if digest not in wrong:
            wrong.add(digest)
            locked = ". It is locked out for this minute" if len(wrong) >= _GUESSES_PER_MINUTE else ""
            log.warning("Failed login from %s%s", host if host.isprintable() else repr(host), locked)
        return False

    def remember(self, request: Request, response: Response) -> None:
        until = str(int(time.time()) + self._stays_in_s)
        response.set_cookie(
            self._cookie,
            f"{until}.{self._signature(until)}",
            max_age=self._stays_in_s,
            httponly=True,
            # With "strict", the link in a notification would ask for the password each time.
            samesite="lax",
            secure=request.headers.get("origin", "").startswith("https:"),
        )

    def forget(self, response: Response) -> None:
        response.delete_cookie(self._cookie)

    def remembers(self, request: Request) -> bool:
        until, _, signature = request.cookies.get(self._cookie, "").partition(".")
        is_ours = hmac.compare_digest(signature.encode(), self._signature(until).encode())
        return is_ours and int(until) > time.time()

    def _signature(self, text: str) -> str:
        return hmac.new(self._key, text.encode(), "sha256").hexdigest()


def _digest(secret: str) -> bytes:
    return hashlib.sha256(composed(secret.strip()).encode(errors="replace")).digest()


def _offered_secret(authorization: str) -> str:
    """Basic takes any user name."""
    scheme, _, rest = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return _text(rest.encode("latin-1"))
    try:
        return _text(base64.b64decode(rest)).partition(":")[2] if scheme.lower() == "basic" else ""
    except ValueError:
        return ""


def _text(raw: bytes) -> str:
    """curl and browsers send UTF-8, and Python's requests Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
