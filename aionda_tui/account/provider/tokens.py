"""Asking a provider for OAuth tokens (RFC 6749), and keeping an account's token fresh."""

import time
from collections.abc import Mapping
from urllib.parse import urlencode

import msgspec
from msgspec.structs import replace

from aionda_tui.account.provider.credentials import LoginError
from aionda_tui.account.provider.settings import Grant, change_settings, load_settings
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import UnreachableError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.base.text import clean_line
from aionda_tui.protocol.command import Record

_MARGIN = 2 * limits.MINUTE
_SECRET_FIELDS = ("client_secret", "refresh_token", "code", "code_verifier", "device_code")
_TRY_LATER = ("temporarily_unavailable", "server_error")


class Answer(Record):
    """Of a token endpoint or a device endpoint (RFC 8628)."""

    access_token: str = ""
    refresh_token: str = ""
    expires_in: float = limits.HOUR
    device_code: str = ""
    user_code: str = ""
    verification_uri: str = ""
    interval: float = 5
    error: str = ""
    error_description: str = ""


class OAuthRefusedError(LoginError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def access_token(session: Session, rejected: str = "") -> str:
    """One that has time left, and is not the `rejected` one.

    A refresh token may work only once. So one thread of one process refreshes at a time, and saves
    the new one before anything else happens.
    """
    with exclusive_lock(session.directory / "oauth.lock"):
        grant = load_settings(session).oauth
        if grant is None:
            raise LoginError("The account no longer signs in with OAuth.")
        if grant.access_token != rejected and time.time() < grant.expires_at - _MARGIN:
            return grant.access_token
        form = {"grant_type": "refresh_token", "refresh_token": grant.refresh_token}
        try:
            fresh = redeem(grant, form | {"scope": grant.scope})
        except OAuthRefusedError as error:
            raise LoginError(f"{error} Sign in to this account again.") from None
        # If the user has signed in anew meanwhile, that grant stays.
        change_settings(
            session, lambda now: replace(now, oauth=fresh) if now.oauth == grant else now
        )
        return fresh.access_token


def redeem(grant: Grant, form: Mapping[str, str]) -> Grant:
    """`grant`, with the tokens that the provider gives for `form`."""
    client = {"client_id": grant.client_id, "client_secret": grant.client_secret}
    answer = ask(grant.token_url, {**client, **form})
    if not answer.access_token:
        raise UnreachableError("The provider's answer held no access token.")
    return replace(
        grant,
        access_token=answer.access_token,
        refresh_token=answer.refresh_token or grant.refresh_token,
        expires_at=time.time() + answer.expires_in,
    )


def ask(url: str, form: Mapping[str, str]) -> Answer:
    from aionda_tui.account.provider.web import fetch

    body = urlencode({name: value for name, value in form.items() if value})
    page = fetch(url, form=body)
    try:
        answer = msgspec.json.decode(page.body, type=Answer, strict=False)
    except ValueError:
        answer = None
    if answer is None or page.status >= 500 or page.status == 429 or answer.error in _TRY_LATER:
        raise UnreachableError(f"{page.host} cannot give a token now (status {page.status}).")
    if answer.error or page.status != 200:
        # Microsoft's description goes on with lines of trace ids.
        said = f"{answer.error or page.status}: {answer.error_description}".partition("\n")[0]
        for secret in filter(None, map(form.get, _SECRET_FIELDS)):
            said = said.replace(secret, "…")
        said = clean_line(said)[:300].rstrip(".: ")
        raise OAuthRefusedError(answer.error, f"{page.host} refused the sign-in ({said}).")
    return answer
