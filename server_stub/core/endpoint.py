"""§8.2: the server's side of `/e`. Open the envelope, run the command, seal the reply."""

import hmac
import logging

from aionda_tui.base.errors import (
    AuthenticationError,
    InputError,
    IntegrityError,
    LimitError,
    crash_report,
)
from aionda_tui.protocol.command import Record, ReplyHead, RequestHead
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from server_stub.core.routing import Call
from server_stub.handlers import ROUTER
from server_stub.services import Services

_log = logging.getLogger("aionda.server")


def exchange(services: Services, body: bytes, codec: Codec, session: str, address: str) -> bytes:
    """The encoded reply. RefusedError means that no reply could be encrypted."""
    try:
        request = codec.decode(body, envelope.Request)
        key = services.keys.take(session, request.key_uuid)
        if key is None:
            raise RefusedError(
                ErrorCode.TRANSPORT_KEY, "The transport key is unknown, used or expired."
            )
        payload = envelope.open_request(request, key)
        head = codec.decode(payload, RequestHead)
        # Aionda's own clients do not bind their reply keys. They can ping and begin a login, but
        # nothing that a token gives access to is ever encrypted to unbound keys.
        bound = hmac.compare_digest(head.reply_keys_sha256, request.reply_key.fingerprint())
        if not bound and (head.token or head.reply_keys_sha256):
            raise RefusedError(
                ErrorCode.REPLY_KEYS, "The reply keys are not those named in the payload."
            )
        reply, bulky = _answer(services, head, payload, codec, session, address)
        return codec.encode(envelope.seal_response(reply, request.reply_key, bulky=bulky))
    except LimitError as error:
        raise RefusedError(ErrorCode.TOO_LARGE, str(error)) from None
    except (MalformedError, IntegrityError):
        raise RefusedError(ErrorCode.BAD_REQUEST, "The envelope is not valid.") from None


def _answer(
    services: Services, head: RequestHead, payload: bytes, codec: Codec, session: str, address: str
) -> tuple[bytes, bool]:
    try:
        result, bulky = _run(services, head, payload, codec, session, address)
    except Exception as error:  # noqa: BLE001 - every failure must become an encrypted reply
        code, message = _classify(error)
        return codec.encode(
            ReplyHead(success=False, nonce=head.nonce, error_code=code, message=message)
        ), False
    return codec.flatten(result, ReplyHead(success=True, nonce=head.nonce)), bulky


def _run(
    services: Services, head: RequestHead, payload: bytes, codec: Codec, session: str, address: str
) -> tuple[Record, bool]:
    if head.cmd not in ROUTER.routes:
        raise RefusedError(
            ErrorCode.UNKNOWN_COMMAND,
            "The server does not know this command. It may need an upgrade.",
        )
    command, handler = ROUTER.routes[head.cmd]
    login = services.accounts.authenticate(head.token) if head.token else None
    if command.needs_login and login is None:
        raise RefusedError(ErrorCode.AUTHENTICATION, "This device is not logged in.")
    if login:
        services.keys.used_by(session, login.account.id)
    call = Call(services, address, head.request_id, login)
    result = handler(call, codec.decode(payload, command))
    for account, event in call.events:
        services.events.publish(account, event)
    return result, command.bulky


def _classify(error: Exception) -> tuple[int, str]:
    match error:
        case RefusedError():
            return int(error.code), str(error)
        case AuthenticationError():
            return ErrorCode.AUTHENTICATION.value, str(error)
        case LimitError():
            return ErrorCode.TOO_LARGE.value, str(error)
        case InputError() | IntegrityError():
            return ErrorCode.BAD_REQUEST.value, str(error)
        case MalformedError():
            return ErrorCode.BAD_REQUEST.value, "The command's parameters are not valid."
    _log.error("%s", crash_report(error))
    return ErrorCode.INTERNAL.value, "The server had an internal error. Try again later."
