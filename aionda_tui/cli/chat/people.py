"""`chat room`, `chat verify` and `chat receipts`."""

import click

from aionda_tui.base.errors import AiondaError, IntegrityError
from aionda_tui.chat.model import Trust
from aionda_tui.chat.service import Chat
from aionda_tui.cli.chat.session import deliver, open_chat
from aionda_tui.cli.common import json_option, output, output_json, tell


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
@click.argument("user")
@click.option("--number", metavar="DIGITS", help="The number that they see. A match verifies them.")
@click.option("--accept", is_flag=True, help="Accept a changed key without comparing.")
@json_option
def verify(*, user: str, number: str | None, accept: bool, as_json: bool) -> None:
    """Show the safety number that you share with a person, or confirm it."""
    chat = open_chat(offline=False)
    [user] = chat.find_people([user])
    chat.peers.look_up([user], afresh=True)
    ours = chat.people.safety_number(user)
    if number is not None and "".join(number.split()) != ours:
        raise IntegrityError(f"That is not the safety number that this device has for {user}.")
    if number is not None or (accept and chat.people.changed([user])):
        chat.confirm_key(user, ours, verified=number is not None)
        chat.flush()
    trust = chat.people.trust()[user]
    if as_json:
        output_json({"user": user, "safety_number": ours, "trust": trust})
        return
    output(" ".join(ours[at : at + 5] for at in range(0, len(ours), 5)))
    tell(
        {
            Trust.VERIFIED: f"{user} is verified.",
            Trust.CHANGED: "This number is new. Compare it and give --number, or give --accept.",
        }.get(trust, f"Compare it with the one that {user} sees, and then give --number.")
    )


@click.command()
@click.argument("setting", type=click.Choice(["on", "off"]), required=False)
def receipts(*, setting: str | None) -> None:
    """Show or set whether this account tells others what it has read."""
    marks = open_chat(offline=False).marks
    if setting:
        marks.set_receipts(enabled=setting == "on")
    output("on" if marks.sends_receipts else "off")
