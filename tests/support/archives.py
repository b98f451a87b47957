"""A company with one person in each role, and a server's database to tamper with."""

import hashlib
import json
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace

import pytest

from aionda_tui.archive.membership import Company
from aionda_tui.archive.reading import Reader, TrailFilter
from aionda_tui.archive.retention import Retention
from aionda_tui.archive.service import Archive
from aionda_tui.base import limits
from aionda_tui.crypto import kem, mlkem
from aionda_tui.protocol.archive.commands import Role
from aionda_tui.transport import channel
from server_stub.core import keypool

TABLES = ("archive_blocks", "archive_orders", "audit_log", "company_members", "companies")
HASHED = ("timestamp", "email_hash", "direction", "sender_domain", "recipient_domain")


def remembering(private, load=mlkem.load):
    public, decapsulate = load(private)
    return public, cache(decapsulate)


@pytest.fixture(autouse=True, scope="module")
def thrifty_transport():
    """Requests are encrypted and signed, but under one key. New ones are most of their cost."""
    key, encapsulate = kem.PrivateKey.generate(), kem.PublicKey.encapsulate
    once = key.public.encapsulate()
    same = SimpleNamespace(PrivateKey=SimpleNamespace(generate=lambda: key))

    def reusing(to, *rest):
        return once if to == key.public else encapsulate(to, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "KEY_POOL", 0)
        patch.setattr(keypool, "_generate", lambda: (key.reveal(), key.public))
        patch.setattr(channel, "kem", same)
        patch.setattr(kem.PublicKey, "encapsulate", reusing)
        patch.setattr(mlkem, "load", cache(remembering))
        yield


def sha3(*fields):
    return hashlib.sha3_256("|".join(fields).encode()).hexdigest()


class Staff(Company):
    def __init__(self, device):
        super().__init__(device.session)
        self.device, self.name = device, device.session.profile.username

    def hire(self, device, role=Role.MEMBER):
        other = Staff(device)
        self.invite(other.name, role)
        other.join(other.invitation())
        return other

    archive = property(Archive)
    reader = property(lambda self: Reader(self.archive))
    retention = property(lambda self: Retention(self.archive))

    def trail(self, action=""):
        entries, broken = self.reader.trail(TrailFilter(action))
        assert broken is None
        return entries[::-1]


def found(device, name="Acme | Söhne"):
    owner = Staff(device)
    owner.found(name)
    return owner


@contextmanager
def restoring(db):
    """Whatever is done to the archive's tables is undone."""
    saved = {table: db.rows(f"SELECT * FROM {table}") for table in TABLES}
    try:
        yield
    finally:
        with db.transaction():
            for table in TABLES:
                db.run(f"DELETE FROM {table}")
            for table, rows in reversed(saved.items()):
                for row in rows:
                    db.run(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", *row)


def rehash(db, origin):
    """Renumber the blocks and make both of their chains consistent, as a careful forger would."""
    previous, seal = "0" * 64, origin
    columns = ", ".join(HASHED)
    rows = db.rows(
        f"SELECT rowid, metadata, content, {columns} FROM archive_blocks ORDER BY block_number"
    )
    db.run("UPDATE archive_blocks SET block_number = -rowid")
    for number, (row, metadata, content, *fields) in enumerate(rows):
        own = sha3(previous, *fields)
        parts = [hashlib.sha3_256(one).hexdigest() for one in (metadata, content)]
        seal = sha3(seal, own, *parts)
        db.run(
            "UPDATE archive_blocks SET (block_number, prev_block_hash, block_hash, metadata_hash,"
            " content_hash, seal_hash) = (?, ?, ?, ?, ?, ?) WHERE rowid = ?",
            *(number, previous, own, *parts, seal, row),
        )
        previous = own


def rehash_trail(db):
    """The same for the audit trail, with its anchors moved to the blocks as they now are."""
    seals = dict(
        db.rows(
            "SELECT email_hash, 'blocks:' || block_number || ':' || seal_hash FROM archive_blocks"
        )
    )
    rows = db.rows(
        "SELECT chain, fields FROM audit_log WHERE chain LIKE 'company:%' ORDER BY number"
    )
    db.run("DELETE FROM audit_log WHERE chain LIKE 'company:%'")
    previous = "0" * 64
    for number, (chain, stored) in enumerate(rows):
        fields = json.loads(stored)
        if fields[-1].startswith("blocks:"):
            fields[-1] = seals.get(fields[7], "")
        previous = sha3(previous, *fields)
        db.run(
            "INSERT INTO audit_log VALUES (?, ?, ?, ?)", chain, number, json.dumps(fields), previous
        )
