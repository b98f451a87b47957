"""Disposable addresses, and the processing log of §21.3."""

import re
from enum import StrEnum
from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.account.commands import SmallBlob
from aionda_tui.protocol.command import Command, Count, Done, Record, ShortText, UnixTime

_NAME = re.compile(r"(?=.{3,64}\Z)[a-z0-9_-]+(?:\.[a-z0-9_-]+)*")
NAME_RULE = (
    "The part before the @ is 3 to 64 of a-z, 0-9, hyphen and underscore, with single dots between."
)
MessageLimit = Annotated[int, Meta(ge=0, le=limits.ALIAS_MOST_MESSAGES)]
Days = Annotated[int, Meta(ge=1, le=limits.ALIAS_MOST_DAYS)]


def is_alias_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


class Outcome(StrEnum):
    """What became of a message for an address, and so what would become of the next."""

    DELIVERED = "delivered"
    DISABLED = "disabled"
    EXPIRED = "expired"
    SPENT = "spent"


def outcome(disabled: bool, expires_at: int | None, left: int | None, now: float) -> Outcome:
    if disabled:
        return Outcome.DISABLED
    if expires_at is not None and expires_at <= now:
        return Outcome.EXPIRED
    return Outcome.SPENT if left == 0 else Outcome.DELIVERED


class SealedAlias(Record):
    address: ShortText
    encrypted_details: SmallBlob = b""
    """The note, and the name that mail is sent under."""
    messages_left: Count | None = None
    expires_at: UnixTime | None = None
    disabled: bool = False
    logs_content: bool = False
    received: Count = 0
    deleted: bool = False
    """Still listed, so that an answer to its old mail does not go out from the main address."""


class Aliases(Record):
    aliases: list[SealedAlias]


class ListAliases(Command[Aliases], tag="list_aliases"):
    pass


class CreateAlias(Command[Done], tag="create_alias"):
    address: ShortText
    encrypted_details: SmallBlob
    messages_left: MessageLimit | None = None
    days: Days | None = None


class UpdateAlias(Command[Done], tag="update_alias"):
    """What is left out stays as it is."""

    address: ShortText
    encrypted_details: SmallBlob | None = None
    messages_left: MessageLimit | None = None
    no_limit: bool = False
    days: Days | None = None
    no_expiry: bool = False
    disabled: bool | None = None
    logs_content: bool | None = None


class DeleteAlias(Command[Done], tag="delete_alias"):
    """The name stays reserved for the account, so that nobody else gets its mail."""

    address: ShortText


class LogFacts(Record):
    sender: str
    """Of the envelope."""
    outcome: Outcome


class SealedLogEntry(Record):
    """The fields are in server layout, under a key in a key pack for the account."""

    id: Count
    address: ShortText
    time: UnixTime
    wrapped_ephemeral_key: SmallBlob
    encrypted_facts: bytes
    has_content: bool = False
    encrypted_content: bytes = b""


class ProcessingLog(Record):
    entries: list[SealedLogEntry]


class ReadProcessingLog(Command[ProcessingLog], tag="read_processing_log"):
    """The newest entries of one address or of all, newest first, without their content."""

    bulky: ClassVar[bool] = True
    address: ShortText = ""


class ReadLogEntry(Command[SealedLogEntry], tag="read_log_entry"):
    bulky: ClassVar[bool] = True
    id: Count
