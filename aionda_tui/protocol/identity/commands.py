"""The server keeps each person's records in order, and can make none."""

from collections.abc import Iterable
from typing import ClassVar

from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.identity import records
from aionda_tui.protocol.account.commands import EncodedRecords, Heads, Username
from aionda_tui.protocol.command import Command, Done, Record

USERS_AT_ONCE = 64


class Chains(Record):
    records: dict[Username, EncodedRecords] = {}


class GetChains(Command[Chains], tag="identity_get"):
    """All records of each of these people, unless the caller has just the server's heads."""

    bulky: ClassVar[bool] = True
    known: dict[Username, Heads]


class AppendRecords(Command[Done], tag="identity_append"):
    """To the caller's own chain. Those that the server has already are passed over."""

    bulky: ClassVar[bool] = True
    records: EncodedRecords


def encoded(some: Iterable[records.Record]) -> list[bytes]:
    return [encode(one) for one in some]


def decoded(some: Iterable[bytes]) -> list[records.Record]:
    return [decode(one, records.Record) for one in some]
