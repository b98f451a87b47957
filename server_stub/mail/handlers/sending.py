"""§7.3: sending. The message is in memory for as long as delivery takes, and is never stored."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from aionda_tui.base import limits
from aionda_tui.crypto import challenge
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.mime.addresses import is_deliverable, is_recipient, with_ascii_domain
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.protocol.command import Done, Record
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.threads import thread_hashes
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.archive import filing
from server_stub.core.routing import Call, Router
from server_stub.mail.aliases import Aliases
from server_stub.mail.custody import Custody
from server_stub.mail.delivery import AddressEndedError, Recipient, deliver, resolve, seal_copies
from server_stub.mail.relay import UNKNOWN_OUTCOME, relay_message

router = Router()
# Outgoing mail is held to the strict grammar, so that no later parser finds another From in it
# and no relay finds the end of DATA early.
_STRICT_HEADERS = re.compile(rb"(?:[!-9;-~]++:[^\r\n]*+\r\n(?:[ \t][^\r\n]++\r\n)*+)++\r\n")
_ONE_MAILBOX = re.compile(
    r'(?:(?:"(?:[^"\\]|\\.)*+"|[^"<>@,;:()\\\[\]])*+<([^<>\s]++)>|([^<>\s]++))'
)


class _Progress(Record):
    relayed: bool = False
    finished: bool = False


@router.handles(wire.GetSendChallenge)
def get_send_challenge(call: Call, _request: wire.GetSendChallenge) -> wire.SendChallenge:
    challenges = call.services.challenges
    challenge_id = challenges.new_id()
    key, posed = challenge.pose(call.services.accounts.public_key(call.account), challenge_id)
    challenges.add((call.account.id, key), challenge_id)
    return wire.SendChallenge(
        challenge_id=challenge_id, x25519_ciphertext=posed.x25519, mlkem_ciphertext=posed.mlkem
    )


@router.handles(wire.SendEmail)
def send_email(call: Call, request: wire.SendEmail) -> Done:
    services = call.services
    with _alone(call):
        progress = _progress(call, request)
        if progress.finished:
            return Done()
        submission = _open_submission(call, request)
        message = parse_message(submission.message)
        custody = Custody(call)
        lent = custody.address_for_answer(submission.answers, thread_hashes(message, ""))
        sender = _own_sender(call, submission.message, message, lent)
        local, outside = _route(call, submission.recipients, sender)
        copies = seal_copies(services, submission.message, message, local, sender)
        archived = filing.seal_outbound(call, submission.recipients, submission.message, message)
        if progress.relayed:
            archived.clear()  # The attempt that relayed it has filed it.
        elif outside:
            with filing.relaying(services, archived):
                _relay(call, request, sender, outside, submission.message)
        with services.db.transaction():
            filing.file(services, archived)
            try:
                call.events |= deliver(services, copies, too_late=bool(outside))
            except AddressEndedError:
                raise RefusedError(
                    ErrorCode.DELIVERY_REFUSED, "A recipient's address takes no more mail."
                ) from None
            custody.note_answered(submission.answers)
            call.record_result(request, _Progress(finished=True))
    return Done()


def _progress(call: Call, request: wire.SendEmail) -> _Progress:
    """How far an earlier attempt under this request id came."""
    earlier = call.earlier_result(request)
    if earlier is None:
        return _Progress()
    if earlier[0] is None:
        raise RefusedError(ErrorCode.DELIVERY_UNKNOWN, UNKNOWN_OUTCOME)
    return Codec.MSGPACK.decode(earlier[0], _Progress)


@contextmanager
def _alone(call: Call) -> Iterator[None]:
    """A retry must not overtake the first attempt while that one still waits for the relay."""
    under_way, key = call.services.sends_under_way, (call.account.id, call.request_id)
    if under_way.setdefault(key, call) is not call:
        raise RefusedError(ErrorCode.STILL_SENDING, "The server is still sending this message.")
    try:
        yield
    finally:
        del under_way[key]


def _open_submission(call: Call, request: wire.SendEmail) -> wire.Submission:
    posed = call.services.challenges.take(request.challenge_id)
    if posed is None or posed[0] != call.account.id:
        raise RefusedError(ErrorCode.CHALLENGE, "The challenge is unknown, used or expired.")
    opened = open_field(
        posed[1], request.encrypted_submission, Layout.CLIENT, limits.MESSAGE_BYTES + limits.MIB
    )
    return Codec.MSGPACK.decode(opened, wire.Submission)


def _own_sender(call: Call, raw: bytes, message: Message, lent: str) -> str:
    line_breaks = raw.count(b"\r\n")
    if not _STRICT_HEADERS.match(raw) or not raw.count(b"\r") == raw.count(b"\n") == line_breaks:
        raise RefusedError(
            ErrorCode.BAD_REQUEST, "The message's headers or line ends are malformed."
        )
    fields = [(name.lower(), value) for name, value in message.headers.items()]
    senders = [
        value
        for name, value in fields
        if name in ("from", "sender", "resent-from", "resent-sender")
    ]
    addresses = [
        match[1] or match[2] if (match := _ONE_MAILBOX.fullmatch(value)) else ""
        for value in senders
    ]
    own = all(is_deliverable(one) and _may_use(call, one, lent) for one in addresses)
    if (
        not own
        or [name for name, _ in fields].count("from") != 1
        or len(message.header_block) > limits.HEADER_VALUE_BYTES
    ):
        raise RefusedError(
            ErrorCode.SENDER_NOT_ALLOWED, "Mail can be sent from your own addresses only."
        )
    return addresses[0]


def _may_use(call: Call, address: str, lent: str) -> bool:
    """A disposable address that takes no more mail can still answer what it has had."""
    services = call.services
    if alias := Aliases(services.db, services.config).find(address):
        return alias.account == call.account or alias.address == lent
    return services.accounts.by_address(address) == call.account


def _route(call: Call, recipients: list[str], sender: str) -> tuple[list[Recipient], list[str]]:
    accounts = call.services.accounts
    local, outside = [], []
    for address in dict.fromkeys(map(with_ascii_domain, recipients)):
        if not is_recipient(address):
            raise RefusedError(ErrorCode.BAD_REQUEST, "A recipient is not a valid address.")
        if not accounts.is_local(address):
            outside.append(address)
        elif recipient := resolve(call.services, address, sender):
            local.append(recipient)
        else:
            raise RefusedError(ErrorCode.DELIVERY_REFUSED, f"There is no mailbox {address}.")
    return local, outside


def _relay(
    call: Call, request: wire.SendEmail, sender: str, recipients: list[str], raw: bytes
) -> None:
    config = call.services.config
    if config.relay is None:
        raise RefusedError(
            ErrorCode.DELIVERY_REFUSED,
            f"This server has no relay, so it can send to @{config.domain} only.",
        )
    if call.services.relayed.charge(call.account.uuid):
        raise RefusedError(
            ErrorCode.DELIVERY_DEFERRED,
            f"An account can send {limits.RELAYED_PER_DAY} messages a day.",
        )
    # Marked first: if the server dies while relaying, a retry must not send the message twice.
    call.record_result(request, None)
    try:
        relay_message(config.relay, config.domain, sender, recipients, raw)
    except RefusedError as error:
        if error.code != ErrorCode.DELIVERY_UNKNOWN:
            call.forget_request(request)
            call.services.relayed.refund(call.account.uuid)
        raise
    call.record_result(request, _Progress(relayed=True))
