"""Everything that one account can see of Drive."""

import hashlib
from collections import Counter, defaultdict

from aionda_tui.base.database import Database
from aionda_tui.protocol.account.commands import StoredVault
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.accounts.registry import Account
from server_stub.drive.items import Items


def person(db: Database, username: str) -> wire.Person:
    stored = db.value("SELECT vault FROM accounts WHERE username = ?", username)
    if stored is None:
        raise RefusedError(ErrorCode.NOT_FOUND, f"There is no user “{username}” on this server.")
    vault = Codec.MSGPACK.decode(stored, StoredVault)
    return wire.Person(
        username=username,
        x25519_public_key=vault.x25519_public_key,
        mlkem_public_key=vault.mlkem_public_key,
    )


def listing(db: Database, account: Account, quota: wire.Quota, links: Counter[str]) -> wire.Listing:
    rows = db.rows(
        "SELECT item, username, parent, version, revision, description, key, wrapping"
        " FROM drive_keys JOIN drive_items ON drive_items.id = item"
        " JOIN accounts ON accounts.id = owner WHERE account = ? ORDER BY drive_items.rowid",
        account.id,
    )
    visible, tree = {row[0] for row in rows}, Items(db, account.id)
    above = {row[0]: tree.lineage(row[2]) for row in rows if row[2] not in visible}
    shares: dict[str, list[wire.Share]] = defaultdict(list)
    for item, share in db.rows_for(
        "SELECT item, share FROM drive_shares WHERE item IN", sorted(visible.union(*above.values()))
    ):
        shares[item].append(Codec.MSGPACK.decode(share, wire.Share))
    items = [
        wire.Item(
            id=item,
            owner=owner,
            parent=None if item in above else parent,
            version=version,
            revision=revision,
            description=description,
            key=key,
            wrapping=wrapping,
            shares=[share for one in (item, *above.get(item, ())) for share in shares[one]],
            links=links[item],
        )
        for item, owner, parent, version, revision, description, key, wrapping in rows
    ]
    wrappings = [
        wire.Wrapping(
            id=number,
            sender=sender,
            encapsulation=encapsulation,
            authority=Codec.MSGPACK.decode(authority, wire.Share) if authority else None,
        )
        for number, sender, encapsulation, authority in db.rows_for(
            "SELECT drive_wrappings.id, username, encapsulation, authority FROM drive_wrappings"
            " JOIN accounts ON accounts.id = sender WHERE drive_wrappings.id IN",
            sorted({item.wrapping for item in items if item.wrapping}),
        )
    ]
    names = {item.owner for item in items} | {one.sender for one in wrappings}
    names |= {share.username for some in shares.values() for share in some}
    people = [person(db, name) for name in sorted(names - {account.username})]
    tag = hashlib.sha256(Codec.MSGPACK.encode((items, people))).digest()
    return wire.Listing(quota=quota, items=items, wrappings=wrappings, people=people, tag=tag)
