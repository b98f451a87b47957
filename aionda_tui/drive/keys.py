"""Opening a listing, and wrapping keys for exactly those whom the owner has let in."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from uuid import uuid4

from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem, sharing
from aionda_tui.crypto.chunks import bound, open_record, seal_record
from aionda_tui.drive import names
from aionda_tui.drive.tree import Entry, Tree, top_id
from aionda_tui.protocol import drive as wire
from aionda_tui.protocol.envelope import Codec, MalformedError


def public_key(person: wire.Person) -> kem.PublicKey:
    return kem.PublicKey(person.x25519_public_key, person.mlkem_public_key)


def seal_description(entry: Entry) -> bytes:
    context = bound("description", entry.id, entry.version, entry.owner)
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
        if username == self._me:
            return self._vault.keypair.public
        self._pinned(username)
        return self.pins.require(username, self._offered[username])

    def trust(self, username: str, key: kem.PublicKey) -> None:
        self.pins.accept(username, key)
        self._opened = {}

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

        opened = {}
        for item in listing.items:
            wrapping = wrappings.get(item.wrapping or 0)
            sender = wrapping.sender if wrapping else self._me
            memo = Codec.MSGPACK.encode((item, sender))
            entry = self._opened.get(memo)
            if entry is None or entry.is_damaged:
                entry = self._open(item, sender, unwrapper(item.wrapping, item.owner))
            opened[memo] = entry
        self._opened = opened
        return Tree(self._me, opened.values())

    def _unwrapper(
        self, wrapping: wire.Wrapping, owner: str, voucher: bytes
    ) -> sharing.WrappingKey:
        """Only for the owner and those whom the owner let write: the server can make up a user."""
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
        """The key to check with, whatever the server says now."""
        if username not in self._offered:
            raise IntegrityError(f"The server gives no key for {username}.")
        return self.pins.pinned(username, self._offered[username])

    def _open(self, item: wire.Item, sender: str, unwrapper: sharing.WrappingKey | None) -> Entry:
        """An item that does not pass is listed as unreadable, so that it can be deleted."""
        entry = Entry(
            *(item.id, item.owner, item.parent or top_id(item.owner), f"unreadable-{item.id[:8]}"),
            description=wire.Description(format=1, name="", parent=""),
            version=item.version,
            revision=item.revision,
            shares=item.shares,
            links=item.links,
        )
        if unwrapper is None:
            return entry
        try:
            key = unwrapper.unwrap(item.key, item.id, item.version)
            context = bound("description", item.id, item.version, item.owner)
            described = Codec.JSON.decode(
                open_record(key, item.description, context), wire.Description
            )
        except (IntegrityError, MalformedError):
            return entry
        is_parent_hidden = item.parent is None and item.owner != self._me
        if described.parent != (item.parent or "") and not is_parent_hidden:
            return entry
        return replace(
            entry,
            name=names.tidy(described.name),
            description=described,
            maybe_key=key,
            writer=sender,
        )

    # Who has access.

    def audience(self, tree: Tree, entry: Entry) -> set[str]:
        """The owner, and those whose share at or above the entry the owner has signed."""
        line = tree.lineage(entry)
        shares = [(one, share) for one in line for share in one.shares]
        if any(one.is_damaged for one in line[:-1]) or {one.owner for one in line} != {entry.owner}:
            raise IntegrityError(f"A folder above “{entry.name}” was changed on the server.")
        voucher = next((share.voucher for _, share in shares if share.username == self._me), b"")
        verify_key = self._verify_key(entry.owner, voucher)
        self.of(entry.owner)  # A changed key stops a member here, too.
        for holder, share in shares:
            # A member cannot see the folders above the shared one, and takes their shares as given.
            is_inherited = entry.owner != self._me and holder is line[1]
            if (
                not sharing.verify_share(verify_key, _terms(share), share.signature)
                or (share.item != holder.id and not is_inherited)
                or self._store.value("SELECT 1 FROM drive_revoked_shares WHERE id = ?", share.id)
                or self.of(share.username).fingerprint() != share.fingerprint
            ):
                raise IntegrityError(
                    f"The server lists a share of “{holder.name}” with {share.username} that its"
                    " owner did not make or has ended. The owner must remove it first."
                )
        return {entry.owner, *(share.username for _, share in shares)}

    def _verify_key(self, owner: str, voucher: bytes) -> bytes:
        if owner == self._me:
            return sharing.own_verify_key(self._vault)
        return sharing.open_voucher(self._vault, self._pinned(owner), voucher)

    def new_share(self, entry: Entry, username: str, right: wire.Right) -> wire.Share:
        key = self.of(username)
        terms = sharing.ShareTerms(str(uuid4()), entry.id, username, key.fingerprint().hex(), right)
        return wire.Share(
            id=terms.share_id,
            item=entry.id,
            username=username,
            fingerprint=key.fingerprint(),
            right=right,
            signature=sharing.sign_share(self._vault, terms),
            voucher=sharing.make_voucher(self._vault, key),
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


def _terms(share: wire.Share) -> sharing.ShareTerms:
    return sharing.ShareTerms(
        share.id, share.item, share.username, share.fingerprint.hex(), share.right
    )
