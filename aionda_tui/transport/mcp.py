"""The hosted service's `/mcp`: JSON-RPC 2.0 by POST, with a session and a rate limit."""

import secrets
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus

import msgspec

from aionda_tui import __version__
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, AuthenticationError, ConnectionFailedError
from aionda_tui.base.text import clean_line
from aionda_tui.mime.headers import parse_date
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.hosted.errors import RATE_LIMITS, RateLimitedError, hosted_error
from aionda_tui.protocol.hosted.records import Json
from aionda_tui.transport.call_budget import CallBudget
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.guardian import Guardian
from aionda_tui.transport.http import read_body

_SESSION_HEADER = "Mcp-Session-Id"
_SERVER_ERROR, _INTERNAL_ERROR = -32000, -32603
_LONGEST_WAIT = limits.MINUTE + 5
_WAITS = 3


class _SessionLostError(ConnectionFailedError):
    pass


class McpClient:
    """The session id is kept between runs, as a key has only ten and a new one ends the oldest."""

    def __init__(
        self,
        endpoint: Endpoint,
        api_key: str,
        guardian: Guardian,
        budget: CallBudget,
        session_id: str = "",
        on_session: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.http = GuardedHttp(endpoint, guardian)
        self._api_key = api_key
        self._guardian = guardian
        self._budget = budget
        self._session_id = session_id
        self._on_session = on_session
        self._lock = threading.RLock()
        self._locked_out: tuple[float, AuthenticationError] | None = None

    def call(self, tool: str, arguments: Json | None = None, *, background: bool = False) -> Json:
        """Waits out a short rate limit. In the `background` that is left to the caller."""
        for _ in range(0 if background else _WAITS):
            try:
                return self._call(tool, arguments or {}, background)
            except RateLimitedError as error:
                if error.seconds > _LONGEST_WAIT:
                    raise
                time.sleep(error.seconds)
        return self._call(tool, arguments or {}, background)

    def describe_tools(self) -> Json:
        """The JSON schema of each tool's arguments, by the tool's name. It does not wait."""
        tools = self._in_session("tools/list", {}, True, lambda result: result).get("tools")
        listed = tools if isinstance(tools, list) else []
        return {
            str(one.get("name")): one.get("inputSchema") for one in listed if isinstance(one, dict)
        }

    def _call(self, tool: str, arguments: Json, background: bool) -> Json:
        params = {"name": tool, "arguments": arguments}
        return self._in_session("tools/call", params, background, self._tool_data)

    def _in_session(
        self, method: str, params: Json, background: bool, read: Callable[[Json], Json]
    ) -> Json:
        if self._locked_out and time.monotonic() < self._locked_out[0]:
            raise self._locked_out[1]
        try:
            session = self._session_id or self._initialise("")
            try:
                return read(self._request(method, params, session, background))
            except _SessionLostError:
                return read(self._request(method, params, self._initialise(session), background))
        except AuthenticationError as error:
            self._locked_out = (time.monotonic() + limits.HOSTED_LOGIN_PAUSE, error)
            raise

    def _initialise(self, lost: str) -> str:
        with self._lock:
            if self._session_id in ("", lost):
                self._session_id = ""
                client = {"name": "aionda-tui", "version": __version__}
                self._request(
                    "initialize",
                    {"protocolVersion": "2025-03-26", "capabilities": {}, "clientInfo": client},
                    "",
                    False,
                )
                self._post(
                    {"jsonrpc": "2.0", "method": "notifications/initialized"},
                    self._session_id,
                    False,
                )
                self._on_session(self._session_id)
            return self._session_id

    def _post(
        self, message: Json, session: str, background: bool
    ) -> tuple[int, Mapping[str, str], bytes]:
        if wait := self._budget.take(background=background):
            raise RateLimitedError(wait)
        headers = {
            "Authorization": f"Bearer {self._api_key}",
            "Content-Type": "application/json",
            "Accept": "application/json",
        }
        if session:
            headers[_SESSION_HEADER] = session
        with self.http.stream(
            "POST", "/mcp", headers, msgspec.json.encode(message), 2 * limits.MINUTE
        ) as response:
            body = read_body(response)
        if response.status_code == HTTPStatus.TOO_MANY_REQUESTS:
            raise self._pause(response.headers.get("Retry-After", ""))
        return response.status_code, response.headers, body

    def _request(self, method: str, params: Json, session: str, background: bool) -> Json:
        # Random, so that a signed reply to another request cannot be put in this one's place.
        request_id = secrets.randbelow(2**52) + 1
        message = {"jsonrpc": "2.0", "id": request_id, "method": method, "params": params}
        status, headers, body = self._post(message, session, background)
        self.http.check(headers, body)
        reply = _object(body)
        if status == HTTPStatus.NOT_FOUND and session:
            raise _SessionLostError("The service keeps ending the session.")
        if isinstance(error := reply.get("error"), dict):
            raise self._rpc_error(error, status)
        if status == HTTPStatus.UNAUTHORIZED:
            raise self._refusal(reply, ErrorCode.AUTHENTICATION)
        if not isinstance(result := reply.get("result"), dict):
            raise ConnectionFailedError(
                f"{self.http.endpoint.url} did not answer as a mailbox API (HTTP {status})."
            )
        if reply.get("id") != request_id:
            raise self._guardian.alarm(
                "The reply answers another request. Something is intercepting."
            )
        if (offered := headers.get(_SESSION_HEADER, "")).isascii() and offered:
            self._session_id = offered
        return result

    def _rpc_error(self, error: Json, status: int) -> AiondaError:
        data = error["data"] if isinstance(error.get("data"), dict) else {}
        about_session = (
            error.get("code") == _SERVER_ERROR and "session" in str(error.get("message")).lower()
        )
        if about_session and not _code(data):
            return _SessionLostError("The service keeps ending the session.")
        fallback = ErrorCode.BAD_REQUEST
        if status == HTTPStatus.UNAUTHORIZED:
            fallback = ErrorCode.AUTHENTICATION
        elif error.get("code") == _INTERNAL_ERROR or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            fallback = ErrorCode.INTERNAL
        return self._refusal({"message": error.get("message")} | data, fallback)

    def _tool_data(self, result: Json) -> Json:
        content = result.get("content")
        first = (
            content[0]
            if isinstance(content, list) and content and isinstance(content[0], dict)
            else {}
        )
        text = str(first.get("text", ""))
        data = _object(text)
        if result.get("isError") or data.get("success") is False or data.get("error") is True:
            raise self._refusal(data or {"message": text}, ErrorCode.BAD_REQUEST)
        if not data and text.strip() not in ("{}", "[]"):
            raise ConnectionFailedError("The service's answer could not be read.")
        return data["data"] if isinstance(data.get("data"), dict) else data

    def _refusal(self, details: Json, fallback: int) -> AiondaError:
        code = _code(details) or fallback
        if code in RATE_LIMITS:
            return self._pause(str(details.get("retry_after", "")))
        message = clean_line(str(details.get("message") or details.get("msg") or ""))
        return hosted_error(code, message.replace(self._api_key, "…")[:300])

    def _pause(self, retry_after: str) -> RateLimitedError:
        seconds = float(limits.MINUTE)
        if retry_after.isdecimal():
            seconds = int(retry_after[:9])
        elif date := parse_date(retry_after):
            seconds = date.timestamp() - time.time()
        seconds = min(max(seconds, 1), limits.DAY)
        self._budget.pause(seconds)
        return RateLimitedError(seconds)


def _object(text: bytes | str) -> Json:
    with suppress(ValueError, msgspec.MsgspecError, RecursionError):
        return msgspec.json.decode(text, type=Json)
    return {}


def _code(details: Json) -> int:
    text = str(details.get("error_code", ""))
    return int(text[:9]) if text.isdecimal() else 0
