"""Shared folders on `aionda-server`. Every change is the folder's next roster."""

import hashlib
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy

from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError, LimitError
from aionda_tui.base.text import counted
from aionda_tui.crypto import kem
from aionda_tui.crypto.folder_keys import FolderKey
from aionda_tui.mail.backends.reference.handover import Handovers
from aionda_tui.mail.backends.reference.rosters import Known, Member, Roster
from aionda_tui.mail.model import Folder
from aionda_tui.mail.store.library import Library
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import folder_shares as wire
from aionda_tui.protocol.mail.folder_shares import Role


class ReferenceSharing:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._me = session.profile.username
        self.handovers = Handovers(session)
        self._rosters = self.handovers.rosters

    def public_key(self, username: str) -> kem.PublicKey:
        return self._rosters.offered_key(username)

    def share(self, folder: Folder, username: str, key: kem.PublicKey, role: Role) -> str:
        def seat(roster: Roster) -> None:
            if username == roster.owner:
                raise InputError(f"{username} owns this folder.")
            roster.members[username] = Member(role, key.fingerprint())
            if len(roster.members) > limits.FOLDER_MEMBERS:
                raise LimitError(f"A folder can have {limits.FOLDER_MEMBERS} members.")

        # The member comes last, and so never sees a folder whose mail is half shared.
        self.handovers.refresh()
        known, unreadable = self._rosters.get(folder.id), 0
        if known.problem or not known.served:
            self._rewrite(folder.id, lambda _: None, folder.name)
        # A folder that came from another holds no mail to be shared, whatever the server lists.
        if not (folder.owner or folder.is_foreign or username in folder.members):
            inside = Library(self._session.store).ids_in_folder(folder.id)
            unreadable = self.handovers.file(_request_id(), inside, folder.id)
        self._rewrite(folder.id, seat)
        return _left_out(unreadable)

    def revoke(self, folder: Folder, username: str) -> None:
        def remove(roster: Roster) -> None:
            if username == roster.owner:
                raise InputError(f"{username} owns this folder. Pass ownership first.")
            roster.members.pop(username, None)

        self._rewrite(folder.id, remove)

    def transfer(self, folder: Folder, username: str) -> None:
        def hand_over(roster: Roster) -> None:
            if username not in roster.members:
                raise InputError(f"Share the folder with {username} first.")
            roster.owner, roster.members[username].role = username, Role.FULL

        self._rewrite(folder.id, hand_over)

    def leave(self, folder: Folder) -> None:
        self._session.call(wire.LeaveFolder(folder=folder.id), _request_id())

    def copy(self, ids: Sequence[str], folder: Folder) -> str:
        return _left_out(self.handovers.file(_request_id(), ids, folder.id, copy=True))

    def rename(self, folder: str, name: str) -> None:
        def rename(roster: Roster) -> None:
            roster.name = name

        try:
            self._rewrite(folder, rename)
        except (IntegrityError, InputError) as error:  # As a refusal, it leaves the queue.
            raise RefusedError(ErrorCode.FORBIDDEN, str(error)) from None

    def mend(self) -> None:
        """Change the key after a member has left, and give a restored server the later roster."""
        for folder, known in self._rosters.all().items():
            roster = known.roster
            if not roster or not known.served or roster.members[self._me].role is not Role.FULL:
                continue
            left = not known.problem and roster.members.keys() - set(known.present)
            if left or known.served < roster.revision:
                with suppress(RefusedError, IntegrityError, InputError):
                    self._rewrite(folder, lambda _: None)
                    self.handovers.refresh()

    def _rewrite(self, folder: str, change: Callable[[Roster], None], first_name: str = "") -> None:
        self.handovers.with_current_rosters(lambda: self._write(folder, change, first_name))

    def _write(self, folder: str, change: Callable[[Roster], None], first_name: str) -> None:
        known = self._rosters.get(folder)
        roster = self._base(folder, known, first_name)
        before = set(known.roster.members if known.roster else ())
        change(roster)
        if known.problem or before - roster.members.keys():
            roster.keys.append(FolderKey.generate().reveal())
        roster.revision += 1
        keys = {name: self._key_of(name, member) for name, member in roster.members.items()}
        sealed = self._rosters.seal(folder, roster, keys)
        request = wire.SaveRoster(
            folder=folder,
            replaces=known.served,
            revision=roster.revision,
            generation=len(roster.keys) - 1,
            owner=roster.owner,
            encrypted_roster=sealed.roster,
            seats=sealed.seats,
        )
        self._session.call(request, _request_id())
        # Kept now, so that a server that only pretends to remove someone is caught.
        digest = hashlib.sha256(sealed.roster).digest()
        self._rosters.remember_own(
            folder, Known(roster, digest, roster.revision, list(roster.members))
        )

    def _base(self, folder: str, known: Known, first_name: str) -> Roster:
        """After a restore from a backup, the roster that this device has is the later one."""
        if known.problem and not (known.roster and known.served < known.roster.revision):
            raise IntegrityError(known.problem)
        if known.served and known.roster:
            roster = deepcopy(known.roster)
            stay = {self._me, roster.owner, *known.present}
            roster.members = {name: one for name, one in roster.members.items() if name in stay}
            return roster
        if not first_name:
            raise InputError("The folder is not shared.")
        vault = self._session.vault
        return Roster(
            name=first_name,
            owner=self._me,
            revision=known.roster.revision if known.roster else 0,
            members={self._me: Member(Role.FULL, vault.keypair.public.fingerprint())},
            keys=[*known.roster.keys]
            if known.roster
            else [FolderKey.first(vault, folder).reveal()],
        )

    def _key_of(self, username: str, member: Member) -> kem.PublicKey:
        key = self.public_key(username)
        if key.fingerprint() != member.fingerprint:
            raise IntegrityError(
                f"The server gives another key for {username} than the folder was shared with,"
                " so nothing was changed. Remove them first."
            )
        return key if username == self._me else Pins(self._session.store).require(username, key)


def _left_out(count: int) -> str:
    return f"Left out {counted(count, 'message')} that could not be decrypted." if count else ""


def _request_id() -> str:
    return os.urandom(16).hex()
