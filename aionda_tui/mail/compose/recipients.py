"""Whom an answer goes to."""

import re
from collections.abc import Iterable

from aionda_tui.base.errors import InputError
from aionda_tui.mail.lists import list_address
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.message import Message


def of_reply(message: Message, me: Address, *, to_all: bool) -> tuple[list[Address], list[Address]]:
    """To and Cc. Mail-Followup-To names everyone for an answer to all, Mail-Reply-To the author."""
    if to_all and (named := _others(message.addresses("mail-followup-to"), me)):
        return named, []
    if _is_me(message.sender, me):  # Then it means writing to the same people again.
        to = _distinct(message.to)
    else:
        choices = (message.addresses("mail-reply-to"), message.addresses("reply-to"))
        to = next(filter(None, map(_distinct, choices)), _distinct([message.sender]))
    others = _others([*message.to, *message.cc], me) if to_all else []
    return to, _distinct([*to, *others])[len(to) :]


def of_list_reply(message: Message) -> Address:
    if address := list_address(message):
        return address
    raise InputError("This message names no list to write to. Reply to all instead.")


def _others(people: Iterable[Address], me: Address) -> list[Address]:
    return _distinct(one for one in people if not _is_me(one, me))


def _is_me(person: Address, me: Address) -> bool:
    return re.sub(r"\+[^@]*", "", person.address).lower() == me.address.lower()


def _distinct(people: Iterable[Address]) -> list[Address]:
    first: dict[str, Address] = {}
    for person in people:
        if person.address:
            first.setdefault(person.address.lower(), person)
    return list(first.values())
