"""Opening a listing, and wrapping keys for exactly those whom the owner has let in."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from uuid import uuid4

import msgspec

from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem, sharing
from aionda_tui.crypto.chunks import FileKey, bound, open_record, seal_record
from aionda_tui.drive import names
from aionda_tui.drive.tree import Entry, Tree, top_id
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.transport.envelope import Codec, MalformedError


def public_key(person: wire.Person) -> kem.PublicKey:
    return kem.PublicKey(person.x25519_public_key, person.mlkem_public_key)


def seal_description(entry: Entry) -> bytes:
    """`entry.revision` is the one that the item will have."""
    context = bound("description", entry.id, entry.version, entry.owner, entry.revision)
    return seal_record(entry.key, Codec.JSON.encode(entry.description), context)


class Keys:
    def __init__(self, session: Session) -> None:
        self._vault = session.vault
        self._store = session.store
        self._me = session.profile.username
        self._own = sharing.own_wrapping_key(session.vault)
        self._offered: dict[str, kem.PublicKey] = {}
        self._opened: dict[bytes, Entry] = {}
        self.pins = Pins(session.store)

    def offer(self, person: wire.Person) -> None:
        """Note what the server says a user's key is."""
        self._offered[person.username] = public_key(person)

    def of(self, username: str) -> kem.PublicKey:
        """The key to encrypt to."""
        key = self._pinned(username)
        return key if username == self._me else self.pins.require(username, self._offered[username])

    def trust(self, username: str, key: kem.PublicKey) -> None:
        self.pins.accept(username, key)
        self._opened = {}

    def name_tag(self, item_id: str, name: str) -> bytes:
        return sharing.name_tag(self._vault, item_id, name)

    # Reading.

    def open_listing(self, listing: wire.Listing) -> Tree:
        for person in listing.people:
            self.offer(person)
        wrappings = {one.id: one for one in listing.wrappings}
        vouchers = {
            item.owner: share.voucher
            for item in listing.items
            for share in item.shares
            if share.username == self._me
        }

        @cache
        def unwrapper(number: int | None, owner: str) -> sharing.WrappingKey | None:
            if number is None:
                return self._own
            with suppress(IntegrityError, KeyError):
                return self._unwrapper(wrappings[number], owner, vouchers.get(owner, b""))
            return None

        owners = {item.id: item.owner for item in listing.items}
        if len(owners) != len(listing.items):
            raise IntegrityError("The server lists an item of the Drive twice.")
        seen = {
            (owner, item): (revision, bool(is_folder))
            for owner, item, revision, is_folder in self._store.rows(
                "SELECT owner, item, revision, is_folder FROM drive_seen"
            )
        }
        opened, news = {}, []
        for item in listing.items:
            wrapping = wrappings.get(item.wrapping or 0)
            sender = wrapping.sender if wrapping else self._me
            memo = Codec.MSGPACK.encode((item, sender))
            entry = self._opened.get(memo)
            if entry is None or entry.is_damaged:
                entry = self._open(item, sender, unwrapper(item.wrapping, item.owner))
            revision, is_folder = seen.get((item.owner, item.id), (0, entry.is_folder))
            # Anyone is believed about their own items, so those must stay out of others' folders.
            if item.revision < revision or owners.get(item.parent or "", item.owner) != item.owner:
                entry = _unreadable(item)
            elif not entry.is_damaged and entry.is_folder != is_folder:
                entry = self._repairable(item, sender, entry.key)
            elif not entry.is_damaged and item.revision > revision:
                news.append(entry)
            opened[memo] = entry
        self.note(news)
        self._opened = opened
        return Tree(self._me, opened.values())

    def note(self, entries: Iterable[Entry]) -> None:
        """From now on, this device refuses earlier revisions of these."""
        rows = [
            (
                one.owner,
                one.id,
                one.revision,
                one.is_folder,
                one.version,
                Codec.JSON.encode(one.description),
            )
            for one in entries
        ]
        if not rows:
            return
        with self._store.transaction():
            self._store.run_many(
                "INSERT INTO drive_seen VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (owner, item) DO UPDATE"
                " SET revision = excluded.revision, version = excluded.version,"
                " description = excluded.description WHERE excluded.revision > revision",
                rows,
            )

    def _unwrapper(
        self, wrapping: wire.Wrapping, owner: str, voucher: bytes
    ) -> sharing.WrappingKey:
        """Only for the owner and those whom the owner let write: the server can make up a user."""
        if wrapping.sender == self._me:
            raise IntegrityError("One's own keys are never encapsulated.")
        sender, share = self._pinned(wrapping.sender), wrapping.authority
        if wrapping.sender != owner and not (
            share
            and (share.fingerprint, share.right) == (sender.fingerprint(), wire.Right.FULL)
            and share.username == wrapping.sender
            and sharing.verify_share(
                self._verify_key(owner, voucher), _terms(share), share.signature
            )
        ):
            raise IntegrityError("A key comes from someone who was never let in.")
        return sharing.wrapping_key_from(self._vault, sender, wrapping.encapsulation)

    def _pinned(self, username: str) -> kem.PublicKey:
        """The key to check with, whatever the server says now. One's own is never pinned."""
        if username == self._me:
            return self._vault.keypair.public
        if username not in self._offered:
            raise IntegrityError(f"The server gives no key for {username}.")
        return self.pins.pinned(username, self._offered[username])

    def _open(self, item: wire.Item, sender: str, unwrapper: sharing.WrappingKey | None) -> Entry:
        """An item that does not pass is listed as unreadable, so that it can be deleted."""
        entry = _unreadable(item)
        if unwrapper is None:
            return entry
        try:
            key = unwrapper.unwrap(item.key, item.id, item.version)
        except IntegrityError:
            return entry
        try:
            context = bound("description", item.id, item.version, item.owner, item.revision)
            described = Codec.JSON.decode(
                open_record(key, item.description, context), wire.Description
            )
        except (IntegrityError, MalformedError):
            return self._repairable(item, sender, key)
        is_parent_hidden = item.parent is None and item.owner != self._me
        if described.parent != (item.parent or "") and not is_parent_hidden:
            return self._repairable(item, sender, key)
        return replace(
            entry,
            name=names.tidy(described.name),
            description=described,
            maybe_key=key,
            writer=sender,
        )

    def _repairable(self, item: wire.Item, sender: str, key: FileKey) -> Entry:
        """Only where it was last seen: a repair must not approve a move that the server made."""
        entry = _unreadable(item)
        stored = self._store.value(
            "SELECT description FROM drive_seen WHERE owner = ? AND item = ? AND version = ?",
            *(item.owner, item.id, item.version),
        )
        if stored is None or item.owner != self._me:
            return entry
        last = Codec.JSON.decode(stored, wire.Description)
        if last.parent != (item.parent or ""):
            return entry
        return replace(
            entry, repaired=replace(entry, description=last, maybe_key=key, writer=sender)
        )

    # Who has access.

    def audience(self, tree: Tree, entry: Entry) -> set[str]:
        """The owner, and those whose share at or above the entry the owner has signed."""
        line = tree.lineage(entry)
        shares = [(one, share) for one in line for share in one.shares]
        _check_line(line)
        voucher = next((share.voucher for _, share in shares if share.username == self._me), b"")
        verify_key = self._verify_key(entry.owner, voucher)
        self.of(entry.owner)  # A changed key stops a member here, too.
        # A member cannot see the folders above the shared one. Their own share, checked below
        # like the others, names them.
        above = {
            folder
            for holder, share in shares
            if holder is line[1] and (share.username, share.item) == (self._me, holder.id)
            for folder in share.above
        }
        for holder, share in shares:
            is_inherited = holder is line[1] and share.item in above
            if (
                not sharing.verify_share(verify_key, _terms(share), share.signature)
                or (share.item != holder.id and not is_inherited)
                or self._is_revoked(share)
                or self.of(share.username).fingerprint() != share.fingerprint
            ):
                raise IntegrityError(
                    f"The server lists a share of “{holder.name}” with {share.username} that its"
                    " owner did not make or has ended. The owner must remove it first, or share"
                    " the folder again if it was moved."
                )
        return {entry.owner, *(share.username for _, share in shares)}

    def _verify_key(self, owner: str, voucher: bytes) -> bytes:
        if owner == self._me:
            return sharing.own_verify_key(self._vault)
        return sharing.open_voucher(self._vault, self._pinned(owner), voucher)

    def new_share(self, tree: Tree, entry: Entry, username: str, right: wire.Right) -> wire.Share:
        key = self.of(username)
        share = wire.Share(
            id=str(uuid4()),
            item=entry.id,
            username=username,
            fingerprint=key.fingerprint(),
            right=right,
            signature=b"",
            voucher=sharing.make_voucher(self._vault, key),
        )
        return self._signed(share, tree.lineage(entry))

    def moved_shares(self, tree: Tree, top: Entry) -> list[wire.Share]:
        """The user's shares at and below `top` that name other folders above them, signed anew."""
        verify_key = sharing.own_verify_key(self._vault)
        lines = [tree.lineage(entry) for entry in tree.walk(top) if entry.shares]
        return [
            self._signed(share, line)
            for line in lines
            if not any(one.is_damaged for one in line)
            for share in line[-1].shares
            if share.item == line[-1].id
            and share.above != [one.id for one in line[1:-1]]
            and sharing.verify_share(verify_key, _terms(share), share.signature)
            and not self._is_revoked(share)
        ]

    def _is_revoked(self, share: wire.Share) -> bool:
        return bool(self._store.value("SELECT 1 FROM drive_revoked_shares WHERE id = ?", share.id))

    def _signed(self, share: wire.Share, line: list[Entry]) -> wire.Share:
        _check_line(line)
        share = msgspec.structs.replace(share, above=[one.id for one in line[1:-1]])
        return msgspec.structs.replace(
            share, signature=sharing.sign_share(self._vault, _terms(share))
        )

    def bundles(self, wanted: Mapping[str, Iterable[Entry]]) -> list[wire.KeyBundle]:
        """§10.5: one encapsulation for each person, however many keys they get."""
        bundles = []
        for username, entries in wanted.items():
            wrapper, encapsulation = self._own, b""
            if username != self._me:
                wrapper, encapsulation = sharing.wrapping_key_for(self._vault, self.of(username))
            keys = [
                wire.WrappedKey(
                    item=one.id, version=one.version, key=wrapper.wrap(one.key, one.id, one.version)
                )
                for one in entries
            ]
            if keys:
                bundles.append(
                    wire.KeyBundle(username=username, keys=keys, encapsulation=encapsulation)
                )
        return bundles


def _unreadable(item: wire.Item) -> Entry:
    return Entry(
        *(item.id, item.owner, item.parent or top_id(item.owner), f"unreadable-{item.id[:8]}"),
        description=wire.Description(format=1, name="", parent=""),
        version=item.version,
        revision=item.revision,
        shares=item.shares,
        links=item.links,
    )


def _check_line(line: list[Entry]) -> None:
    is_whole = line[0].is_top and not any(one.is_damaged for one in line[:-1])
    if not is_whole or len({one.owner for one in line}) != 1:
        raise IntegrityError(f"A folder above “{line[-1].name}” was changed on the server.")


def _terms(share: wire.Share) -> sharing.ShareTerms:
    return sharing.ShareTerms(
        share.id,
        share.item,
        share.username,
        share.fingerprint.hex(),
        share.right,
        ",".join(share.above),
    )
