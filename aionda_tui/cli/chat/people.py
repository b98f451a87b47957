"""`chat room` and `chat receipts`."""

import click

from aionda_tui.base.errors import AiondaError
from aionda_tui.chat.service import Chat
from aionda_tui.cli.chat.session import deliver, open_chat
from aionda_tui.cli.common import json_option, output, output_json


@click.group()
def room() -> None:
    """Rooms of up to 25 people. Whoever makes one decides who is in it."""


@room.command()
@click.argument("name")
@click.argument("users", metavar="USER...", nargs=-1, required=True)
@json_option
def create(*, name: str, users: tuple[str, ...], as_json: bool) -> None:
    """Make a room."""
    chat = open_chat(offline=False)
    conversation = chat.writer.create_room(name, chat.find_people(users))
    deliver(chat, conversation, "room")
    if as_json:
        output_json({"id": conversation})


@room.command()
@click.argument("name")
@click.argument("users", metavar="USER...", nargs=-1, required=True)
def add(*, name: str, users: tuple[str, ...]) -> None:
    """Add people. They see what is written from now on."""
    chat, conversation = _open_room(name)
    people = chat.find_people(users)
    chat.writer.change_room(conversation, add=people)
    _change(chat, conversation, present=people, absent=[])


@room.command()
@click.argument("name")
@click.argument("users", metavar="USER...", nargs=-1, required=True)
def remove(*, name: str, users: tuple[str, ...]) -> None:
    """Remove people. They keep what they have."""
    chat, conversation = _open_room(name)
    people = [chat.user_name(user) for user in users]
    chat.writer.change_room(conversation, remove=people)
    _change(chat, conversation, present=[], absent=people)


@room.command()
@click.argument("name")
def leave(*, name: str) -> None:
    """Leave a room. Its history stays on this device."""
    chat, conversation = _open_room(name)
    chat.writer.leave(conversation)
    _change(chat, conversation, present=[], absent=[chat.me])


def _open_room(name: str) -> tuple[Chat, str]:
    chat = open_chat(offline=False)
    return chat, (chat.history.find(f"#{name}") or chat.conversation(name)).id


def _change(chat: Chat, conversation: str, *, present: list[str], absent: list[str]) -> None:
    deliver(chat, conversation, "change")
    members = set(chat.conversation(conversation).members)
    if not members.issuperset(present) or members.intersection(absent):
        raise AiondaError(chat.history.latest(conversation, 1, notices=True)[0].text)


@click.command()
@click.argument("setting", type=click.Choice(["on", "off"]), required=False)
def receipts(*, setting: str | None) -> None:
    """Show or set whether this account tells others what it has read."""
    marks = open_chat(offline=False).marks
    if setting:
        marks.set_receipts(enabled=setting == "on")
    output("on" if marks.sends_receipts else "off")
