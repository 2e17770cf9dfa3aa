"""The `web` section of the plant file."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationInfo, field_validator

from monitor.config.fields import Section, checked_url, one_line
from monitor.tables.textfiles import composed

_LOGINS = ("password", "token")
_EXAMPLE_URL = "https://bearings.example"


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class WebSettings(Section):
    """Says where the page and the API listen, and which secrets open them."""

    # These come before `host`, whose check needs them.
    password: SecretStr | None = None
    token: SecretStr | None = None
    setup_password: SecretStr | None = None
    host: Annotated[str, Field(min_length=1)] = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8080
    public_url: str | None = None
    """The crew reaches the page at this address. It has no slash at the end."""

    @property
    def secrets(self) -> list[str]:
        """Returns the token and the password, either of which opens the page and the API."""
        return [each.get_secret_value() for each in (self.token, self.password) if each]

    @field_validator(*_LOGINS, "setup_password")
    @classmethod
    def _fits_a_header(cls, secret: SecretStr) -> SecretStr:
        if not (text := secret.get_secret_value().strip()):
            raise ValueError("is empty. Fill it in, or remove the key")
        return SecretStr(one_line(text))

    @field_validator("setup_password")
    @classmethod
    def _not_the_crews(cls, secret: SecretStr, info: ValidationInfo) -> SecretStr:
        others = {composed(each.get_secret_value()) for each in map(info.data.get, _LOGINS) if each}
        if composed(secret.get_secret_value()) in others:
            raise ValueError("is the same as web.password or web.token. Choose one of its own")
        return secret

    @field_validator("host")
    @classmethod
    def _loopback_or_login(cls, host: str, info: ValidationInfo) -> str:
        # A login that is missing from `info.data` has an error of its own.
        if not is_loopback(host) and all(info.data.get(key, "invalid") is None for key in _LOGINS):
            raise ValueError(
                "is not a loopback address, and there is no login. "
                "Set web.password or web.token, or use 127.0.0.1"
            )
        return host

    @field_validator("public_url")
    @classmethod
    def _plain_address(cls, text: str) -> str:
        parts = urlsplit(checked_url(one_line(text), ("http", "https"), _EXAMPLE_URL))
        if "@" in parts.netloc or any(char in text for char in "?# "):
            raise ValueError(f"holds a login, a space, ? or #. Write it like {_EXAMPLE_URL}")
        return text.rstrip("/")
