"""`chat`: sending and reading."""

import json
import queue
import sys
from collections.abc import Generator, Iterable
from contextlib import closing, suppress

import click

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.chat.model import Kind, Message, State, Trust
from aionda_tui.chat.service import Chat
from aionda_tui.chat.writing import check_text
from aionda_tui.cli.chat.people import receipts, room
from aionda_tui.cli.chat.session import deliver, open_chat
from aionda_tui.cli.chat.verify import verify
from aionda_tui.cli.common import Natural, json_option, offline_option, output, output_json, tell
from aionda_tui.sync.events import ChatStalled, Crashed, Event
from aionda_tui.sync.runner import Runner

_TRUST: dict[Trust | None, str] = {Trust.VERIFIED: "verified", Trust.CHANGED: "key changed"}
_limit_option = click.option(
    "--limit", type=Natural(), default=0, metavar="N", help="Only the last N."
)


@click.group(commands=[room, verify, receipts])
def chat() -> None:
    """Encrypted chat with people on your server.

    USER_OR_ROOM is a user name or a room's name. Where it is both it means the user: write '#room'.
    """


@chat.command()
@click.argument("user_or_room")
@click.argument("text")
@offline_option
@json_option
def send(*, user_or_room: str, text: str, offline: bool, as_json: bool) -> None:
    """Send TEXT, or standard input if it is "-". With --offline it is only queued."""
    if text == "-":
        text = decode_saved_text(sys.stdin.buffer.read(limits.MIB))
    text = check_text(text.encode().decode())  # Refuses an argument that is not valid text.
    service, failure = open_chat(offline=True), None
    try:
        if not offline:
            service.publish()
            service.inbox.pull()
    except AiondaError as error:
        failure = error
    conversation = service.find(user_or_room, offline=offline or failure is not None)
    if conversation is None:
        if failure or offline or user_or_room.startswith("#"):
            raise failure or InputError(
                f"There is no conversation “{user_or_room}” on this device."
            )
        service.marks.pull()
        conversation = service.find(user_or_room) or service.open_direct(user_or_room)
    message_id = service.send(conversation.id, text)
    if offline:
        raise AiondaError("The message is queued, and the next sync sends it.")
    deliver(service, conversation.id, "message")
    sent = service.history.message(conversation.id, message_id)
    if sent and sent.state is State.FAILED:
        raise AiondaError(f"The message was not sent. {sent.problem}")
    if as_json:
        output_json({"id": message_id})


@chat.command()
@click.argument("user_or_room")
@_limit_option
@offline_option
@json_option
def history(*, user_or_room: str, limit: int, offline: bool, as_json: bool) -> None:
    """Print a conversation, oldest first. It marks nothing as read."""
    service = open_chat(offline=offline)
    found = service.find(user_or_room, offline=offline)
    if found:
        messages = service.history.latest(found.id, limit, notices=not as_json)
    elif offline or user_or_room.startswith("#"):
        raise InputError(f"There is no conversation “{user_or_room}” on this device.")
    else:
        service.find_people([user_or_room])  # Someone with whom there is nothing yet.
        messages = []
    _print(service, messages, as_json=as_json, labelled=False)


@chat.command()
@click.argument("query")
@_limit_option
@offline_option
@json_option
def search(*, query: str, limit: int, offline: bool, as_json: bool) -> None:
    """Find messages that hold all the words, oldest first."""
    service = open_chat(offline=offline)
    _print(service, service.history.search(query, limit)[::-1], as_json=as_json, labelled=True)


@chat.command("list")
@offline_option
@json_option
def list_conversations(*, offline: bool, as_json: bool) -> None:
    """List conversations, the most recent first."""
    service = open_chat(offline=offline)
    conversations, trust = service.history.conversations(), service.people.trust()
    if as_json:
        output_json(
            [
                {"id": one.id, "name": one.name, "owner": one.owner or None}
                | {"members": one.members, "unread": one.unread, "muted": one.is_muted}
                for one in conversations
            ]
        )
        return
    for one in conversations:
        unread = f"({one.unread:,} unread)" if one.unread else ""
        about = (
            ", ".join(one.members) if one.owner else _TRUST.get(trust.get(one.name), "not verified")
        )
        output(f"{one.label:24} {unread:14} {about}")


@chat.command()
@click.argument("user_or_room", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
def tail(*, user_or_room: str | None, as_json: bool) -> None:
    """Print each new message as it comes, until interrupted."""
    service = open_chat(offline=True)
    position = service.history.newest_position()
    wanted = None
    if user_or_room:
        if service.history.find(user_or_room) is None:
            service.sync()
        wanted = (service.find(user_or_room) or service.open_direct(user_or_room)).id
    with suppress(KeyboardInterrupt), closing(_follow(service, position)) as messages:
        for one in messages:
            is_wanted = one.kind in (Kind.TEXT, Kind.LOST) and wanted in (None, one.conversation)
            # Anyone can post what does not decrypt under the id of no conversation of ours.
            if is_wanted and (known := service.history.conversation(one.conversation)):
                label = known.label
                output(json.dumps(_record(one, label)) if as_json else _line(one, label))


def _follow(service: Chat, position: int) -> Generator[Message]:
    """Every message after `position`, for ever. One that is awaited comes again once it is here."""
    events, awaited = queue.SimpleQueue[Event](), set[int]()
    with Runner(events.put) as runner:
        runner.chat(service).start()
        while True:
            with suppress(queue.Empty):
                # Another process on this profile may be the one that gets a message.
                event = events.get(timeout=1)
                if isinstance(event, Crashed):
                    raise event.error
                if isinstance(event, ChatStalled):
                    tell(event.problem)
            fresh = service.history.at(awaited) + service.history.since(position)
            position = max([position, *(one.position for one in fresh)])
            awaited = {one.position for one in fresh if one.kind is Kind.AWAITED}
            yield from fresh


def _print(service: Chat, messages: Iterable[Message], *, as_json: bool, labelled: bool) -> None:
    labels = {one.id: one.label for one in service.history.conversations()}
    if as_json:
        output_json([_record(one, labels.get(one.conversation, "")) for one in messages])
        return
    for one in messages:
        output(_line(one, labels.get(one.conversation, "") if labelled else ""))


def _record(message: Message, label: str) -> dict[str, object]:
    return {
        "id": message.id,
        "sender": message.sender,
        "text": message.text if message.kind is Kind.TEXT else "",
        "sent_at": message.sent_at.isoformat(timespec="milliseconds"),
        "conversation": label,
        "kind": message.kind,
        "state": message.state,
        "edited": message.is_edited,
        "reply_to": message.reply_to or None,
        "reactions": message.reactions,
    }


def _line(message: Message, label: str) -> str:
    """Further lines are indented, so that none can pass for another person's message."""
    text = message.shown_text.replace("\n", "\n    ")
    who = f"<{message.sender}>" if message.sender else "--"
    state = f" [{message.state}]" if message.state in (State.QUEUED, State.FAILED) else ""
    return " ".join(filter(None, [f"{message.sent_at:%Y-%m-%d %H:%M}", label, who, text])) + state
