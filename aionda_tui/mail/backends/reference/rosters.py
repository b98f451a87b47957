"""Who is in a shared folder, by the members' word and not the server's.

A roster holds the folder's name, its members and every key that it has had, and is encrypted under
the newest. Its author grants that key to each member. A device takes a roster only if it is later
than the one it has and holds that one's keys, so the server can neither add a listener nor bring
one back. The first key of a folder that the user made is derived from their master key, so the
server cannot declare such a folder shared either. A roster that the user wrote is also a vault
item, so their other devices hold to it too.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import msgspec

from aionda_tui.account.items import Items
from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, IntegrityError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import kem
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.crypto.folder_keys import FolderKey, Grant, bound
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.mail.access import Access, load_access, save_access
from aionda_tui.protocol.account.commands import Username
from aionda_tui.protocol.command import Count, Digest, Record
from aionda_tui.protocol.drive.commands import GetPerson
from aionda_tui.protocol.mail import folder_shares as wire
from aionda_tui.protocol.mail.folder_shares import Right, Role


class Member(Record):
    role: Role
    fingerprint: Digest


class Roster(Record):
    """Stored, here and on the server, so field names are fixed."""

    name: str
    owner: Username
    revision: Count
    members: Annotated[dict[Username, Member], msgspec.Meta(max_length=limits.FOLDER_MEMBERS)]
    keys: Annotated[list[Digest], msgspec.Meta(min_length=1)]
    """By generation. Removing a member adds one, which they never get."""

    def wrap(self, folder: str, mail_uuid: str, key: ContentKey) -> wire.SharedKey:
        nonce, rewrapped = FolderKey(self.keys[-1]).wrap(key, bound("mail", folder, mail_uuid))
        return wire.SharedKey(folder, len(self.keys) - 1, nonce, rewrapped)

    def unwrap(self, mail_uuid: str, shared: wire.SharedKey) -> ContentKey:
        if shared.generation >= len(self.keys):
            raise DecryptionError("The message is under a folder key that the roster lacks.")
        return FolderKey(self.keys[shared.generation]).unwrap(
            shared.key_nonce, shared.rewrapped_key, bound("mail", shared.folder, mail_uuid)
        )


class Known(Record):
    """What this device keeps of a folder, also after the server has stopped listing it."""

    roster: Roster | None = None
    """The latest that passed."""
    digest: bytes = b""
    """Of that one's ciphertext."""
    served: int = 0
    """The server's revision, or 0 if it lists none."""
    present: list[str] = []
    """Those who have not left."""
    problem: str = ""
    """Why the server's roster did not pass. No mail goes in meanwhile."""


def _later(here: Known, written: Known | None) -> Known:
    """With the roster that another of the user's devices wrote, if this one has not come so far."""
    if (
        written
        and written.roster
        and written.roster.revision > (here.roster.revision if here.roster else 0)
    ):
        return msgspec.structs.replace(here, roster=written.roster, digest=written.digest)
    return here


class Sealed(NamedTuple):
    roster: bytes
    seats: list[wire.Seat]


class Rosters:
    """Call `take` and `remember` with mail's sync lock held."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._store = session.store
        self._vault = session.vault
        self._me = session.profile.username
        self._written = Items(session, "folder_roster.v1", Known)

    def all(self) -> dict[str, Known]:
        rows = self._store.rows("SELECT id, known FROM folder_rosters")
        here = {folder: msgspec.msgpack.decode(known, type=Known) for folder, known in rows}
        written = self._written.all()
        return {one: _later(here.get(one, Known()), written.get(one)) for one in here | written}

    def get(self, folder: str) -> Known:
        known = self._store.value("SELECT known FROM folder_rosters WHERE id = ?", folder)
        here = Known() if known is None else msgspec.msgpack.decode(known, type=Known)
        return _later(here, self._written.get(folder))

    def offered_key(self, username: str) -> kem.PublicKey:
        if username == self._me:
            return self._vault.keypair.public
        person = self._session.call(GetPerson(username=username))
        return kem.PublicKey(person.x25519_public_key, person.mlkem_public_key)

    def take(self, shares: Sequence[wire.SharedFolder]) -> dict[str, str]:
        """Check and keep the server's whole list. Returns the folders' names."""
        before, shown = self.all(), load_access(self._store)
        own = {
            folder: name
            for folder, name in self._store.rows("SELECT id, name FROM folders")
            if not shown.get(folder, Access()).inherited
        }
        after = {one: msgspec.structs.replace(before[one], served=0, problem="") for one in before}
        names, access = {}, {}
        for share in shares:
            folder = share.uuid
            known = after[folder] = self._check(share, before.get(folder, Known()), folder in own)
            access[folder] = self._access(share, known, folder in own)
            name = known.roster.name if known.roster else own.get(folder, "")
            name = clean_line(name)[: limits.FOLDER_NAME_CHARACTERS]
            names[folder] = name or f"Unverified share {folder[:4]}"
        with self._store.transaction():
            for folder, known in after.items():
                if known != before.get(folder):
                    self.remember(folder, known)
            save_access(self._store, access)
        return names

    def remember(self, folder: str, known: Known) -> None:
        self._store.run(
            "REPLACE INTO folder_rosters VALUES (?, ?)", folder, msgspec.msgpack.encode(known)
        )

    def remember_own(self, folder: str, known: Known) -> None:
        self.remember(folder, known)
        self._written.put(folder, Known(known.roster, known.digest))

    def seal(self, folder: str, roster: Roster, keys: Mapping[str, kem.PublicKey]) -> Sealed:
        key, seats = FolderKey(roster.keys[-1]), []
        for username, member in roster.members.items():
            context = bound("grant", folder, roster.revision, self._me, username)
            grant = wire.Grant(*key.grant(keys[username], self._vault.keypair, context))
            seats.append(wire.Seat(username, member.role, grant))
        plaintext = msgspec.msgpack.encode(roster)
        context = bound("roster", folder, roster.revision)
        return Sealed(seal_field(key, plaintext, Layout.CLIENT, context=context), seats)

    def _check(self, share: wire.SharedFolder, known: Known, is_own: bool) -> Known:
        digest = hashlib.sha256(share.encrypted_roster).digest()
        roster, problem = known.roster, ""
        if digest != known.digest:
            try:
                roster = self._successor(share, known.roster, is_own)
            except IntegrityError as error:
                digest, problem = known.digest, str(error)
        return Known(roster, digest, max(share.revision, 1), share.members, problem)

    def _successor(self, share: wire.SharedFolder, earlier: Roster | None, is_own: bool) -> Roster:
        roster = self._open(share)
        if earlier and roster.revision <= earlier.revision:
            raise IntegrityError("The server gives an older list of members than this device has.")
        held = [FolderKey.first(self._vault, share.uuid).reveal()] * is_own
        held = earlier.keys if earlier else held
        if roster.keys[: len(held)] != held:
            raise IntegrityError("The server gives a list of members that no member wrote.")
        return roster

    def _open(self, share: wire.SharedFolder) -> Roster:
        offered = self.offered_key(share.author)
        author = offered if share.author == self._me else self._pinned(share.author, offered)
        key = FolderKey.from_grant(
            Grant(*msgspec.structs.astuple(share.grant)),
            self._vault.keypair,
            author,
            bound("grant", share.uuid, share.revision, share.author, self._me),
        )
        context = bound("roster", share.uuid, share.revision)
        try:
            opened = open_field(key, share.encrypted_roster, Layout.CLIENT, limits.MIB, context)
            roster = msgspec.msgpack.decode(opened, type=Roster)
        except (msgspec.DecodeError, LimitError):
            raise IntegrityError("Its list of members cannot be read.") from None
        named = {self._me, share.author, roster.owner}
        if (roster.revision, FolderKey(roster.keys[-1])) != (share.revision, key) or not (
            named <= roster.members.keys()
        ):
            raise IntegrityError("Its list of members does not add up.")
        return roster

    def _pinned(self, username: str, offered: kem.PublicKey) -> kem.PublicKey:
        if Pins(self._store).pinned(username, offered) != offered:
            raise IntegrityError(
                f"The server gives another key for {username} than before. If they confirm it,"
                f" run `aionda folder trust {username} FINGERPRINT`."
            )
        return offered

    def _access(self, share: wire.SharedFolder, known: Known, is_own: bool) -> Access:
        if (roster := known.roster) is None:
            if is_own:
                return Access(problem=known.problem)
            return Access(share.owner, True, Role.READONLY, Right.NONE.value, {}, known.problem)
        role = roster.members[self._me].role
        return Access(
            owner="" if roster.owner == self._me else roster.owner,
            inherited=FolderKey(roster.keys[0]) != FolderKey.first(self._vault, share.uuid),
            role=role.value,
            rights=role.rights.value,
            members={name: one.role for name, one in roster.members.items() if name != self._me},
            problem=known.problem,
        )
