"""Signing in with OAuth 2 and the user's own client id. No browser is needed on this machine.

    service = service_for(imap_url, smtp_url)        # None: offer a token command instead
    attempt = begin_sign_in(service, address, client_id, client_secret)
    show(attempt.instructions, attempt.url)
    if isinstance(attempt, DeviceSignIn):
        grant = attempt.wait(cancelled)
    else:
        grant = attempt.finish(the_address_that_the_user_pasted)
    settings = ProviderSettings(..., oauth=grant)

`begin_sign_in`, `wait` and `finish` use the network. `tokens.py` refreshes the grant from then on.
"""

import base64
import hashlib
import os
import re
import secrets
import threading
import time
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from aionda_tui.account.provider.credentials import LoginError
from aionda_tui.account.provider.known import provider_of_server
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import Grant
from aionda_tui.account.provider.tokens import OAuthRefusedError, ask, redeem
from aionda_tui.base.errors import InputError, UnreachableError
from aionda_tui.base.text import clean_line
from aionda_tui.transport.endpoint import Endpoint

SERVER_VARIABLE = "AIONDA_OAUTH_SERVER"
_DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code"
_SLOWER = 5  # RFC 8628 §3.5
_MISSED_POLLS = 5


class OAuthService(NamedTuple):
    name: str
    scope: str
    authorise_url: str
    token_url: str
    registration: str
    """How the user gets a client id."""
    redirect_host: str
    device_url: str = ""
    """Empty where the device flow is not allowed for mail."""
    needs_client_secret: bool = False
    repeats_scope: bool = False


_MICROSOFT = "https://login.microsoftonline.com/{tenant}/oauth2/v2.0"
SERVICES = {
    "google": OAuthService(
        name="Google",
        scope="https://mail.google.com/",
        authorise_url="https://accounts.google.com/o/oauth2/v2/auth",
        token_url="https://oauth2.googleapis.com/token",  # noqa: S106
        registration='Make an OAuth client of the type "Desktop app" at '
        "https://console.cloud.google.com/apis/credentials",
        redirect_host="127.0.0.1",
        needs_client_secret=True,
    ),
    "microsoft": OAuthService(
        name="Microsoft",
        scope="https://outlook.office.com/IMAP.AccessAsUser.All "
        "https://outlook.office.com/SMTP.Send offline_access",
        authorise_url=f"{_MICROSOFT}/authorize",
        token_url=f"{_MICROSOFT}/token",
        registration='Register an application, with "Allow public client flows" on, at '
        "https://entra.microsoft.com",
        redirect_host="localhost",
        device_url=f"{_MICROSOFT}/devicecode",
        repeats_scope=True,
    ),
}


def service_for(imap_url: str, smtp_url: str) -> OAuthService | None:
    """Only if both servers are that service's, because each of them will be given the token."""
    servers = (Server.parse("imap", imap_url), Server.parse("smtp", smtp_url))
    first, second = (provider_of_server(one.host) for one in servers)
    return SERVICES.get(first.oauth) if first and second and first.oauth == second.oauth else None


def begin_sign_in(
    service: OAuthService,
    address: str,
    client_id: str,
    client_secret: str = "",
    *,
    tenant: str = "",
    by_browser: bool = False,
) -> "DeviceSignIn | BrowserSignIn":
    """`tenant` is for a client that one Microsoft organisation registered for itself alone.

    `by_browser` is for an organisation that forbids the device flow.
    """
    client_id, client_secret = client_id.strip(), client_secret.strip()
    if not client_id or (service.needs_client_secret and not client_secret):
        wanted = "client id" + " and its secret" * service.needs_client_secret
        raise InputError(f"{service.name} needs your own {wanted}. {service.registration}")
    if not re.fullmatch(r"([A-Za-z0-9][A-Za-z0-9.-]*)?", tenant):
        raise InputError("A tenant is the organisation's domain, or its directory id.")
    client = Grant(
        token_url=_located(service.token_url, tenant),
        client_id=client_id,
        client_secret=client_secret,
        scope=service.scope * service.repeats_scope,
    )
    if service.device_url and not by_browser:
        return DeviceSignIn(service, client, _located(service.device_url, tenant))
    return BrowserSignIn(service, client, _located(service.authorise_url, tenant), address)


class DeviceSignIn:
    """RFC 8628: the user types `code` into the page at `url`, on any device."""

    def __init__(self, service: OAuthService, client: Grant, device_url: str) -> None:
        self._client = client
        self._offer = ask(device_url, {"client_id": client.client_id, "scope": service.scope})
        self._deadline = time.monotonic() + self._offer.expires_in
        self.url = clean_line(self._offer.verification_uri)[:200]
        self.code = clean_line(self._offer.user_code)[:40]
        if not (self._offer.device_code and self.code and self.url.startswith("https://")):
            raise UnreachableError(f"{service.name}'s answer could not be read.")
        self.instructions = f"Open this page on any device, and enter the code {self.code}."

    def wait(self, cancelled: threading.Event | None = None) -> Grant:
        """Until the user has answered there, the code has expired, or `cancelled` is set."""
        cancelled = cancelled or threading.Event()
        form = {"grant_type": _DEVICE_GRANT, "device_code": self._offer.device_code}
        interval, missed = min(max(self._offer.interval, 1), 60), 0
        while time.monotonic() < self._deadline:
            if cancelled.wait(interval):
                raise LoginError("The sign-in was cancelled.")
            try:
                return _lasting(redeem(self._client, form))
            except OAuthRefusedError as error:
                if error.code == "expired_token":
                    break
                if error.code not in ("authorization_pending", "slow_down"):
                    raise
                interval, missed = interval + _SLOWER * (error.code == "slow_down"), 0
            except UnreachableError:
                if (missed := missed + 1) >= _MISSED_POLLS:
                    raise
        raise LoginError("The code expired before it was entered. Begin again.")


class BrowserSignIn:
    """The authorisation code with PKCE (RFC 7636).

    Nothing listens at the address that the browser is sent back to, since the browser may be on
    another machine. The code in that address is useless without the verifier, which stays here.
    """

    instructions = (
        "Open this page in any browser, and allow access. The browser then fails to load a page. "
        "Copy that page's address from the address bar, and paste it here."
    )

    def __init__(self, service: OAuthService, client: Grant, page: str, address: str) -> None:
        self._client = client
        self._state, self._verifier = secrets.token_urlsafe(16), secrets.token_urlsafe(48)
        self._redirect = f"http://{service.redirect_host}:{49152 + secrets.randbelow(16384)}"
        digest = hashlib.sha256(self._verifier.encode()).digest()
        query = {
            "client_id": client.client_id,
            "response_type": "code",
            "redirect_uri": self._redirect,
            "scope": service.scope,
            "state": self._state,
            "code_challenge": base64.urlsafe_b64encode(digest).rstrip(b"=").decode(),
            "code_challenge_method": "S256",
            "login_hint": address,
        }
        self.url = f"{page}?{urlencode(query)}"

    def finish(self, pasted: str) -> Grant:
        """After an `InputError` the user can paste again."""
        query = "".join(pasted.split()).partition("?")[2].partition("#")[0]
        fields = dict(parse_qsl(query))
        if not fields.keys() & {"code", "error"}:
            raise InputError(f"Paste the whole address that begins with {self._redirect}.")
        if fields.get("state") != self._state:
            raise InputError("That address is cut short, or comes from another sign-in.")
        if "error" in fields:
            reason = clean_line(fields.get("error_description") or fields["error"])[:300]
            raise LoginError(f"Access was not given ({reason.rstrip('.')}).")
        form = {
            "grant_type": "authorization_code",
            "code": fields["code"],
            "code_verifier": self._verifier,
            "redirect_uri": self._redirect,
            "scope": self._client.scope,
        }
        return _lasting(redeem(self._client, form))


def _lasting(grant: Grant) -> Grant:
    if not grant.refresh_token:
        raise LoginError(
            "The provider gave no refresh token, so the account would stop working within hours. "
            "Check that the client is registered as a desktop or public one."
        )
    return grant


def _located(url: str, tenant: str) -> str:
    url = url.format(tenant=tenant or "common")
    other = os.environ.get(SERVER_VARIABLE)
    return Endpoint.parse(other).url + urlsplit(url).path if other else url
