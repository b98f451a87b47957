"""What a user does with shared folders, on either mail service. All of it needs the network."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from aionda_tui.account.people import meet
from aionda_tui.account.pins import Pins
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.crypto import kem
from aionda_tui.mail.model import DRAFTS, OUTBOX, Folder
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.protocol.mail.folder_shares import Right, Role


class SharedFolders:
    """What returns text returns something to tell the user, or nothing."""

    def __init__(self, mail: Mail) -> None:
        self._mail = mail
        self._service = mail.backend.sharing
        self._profile = mail.session.profile
        self._pins = Pins(mail.session.store)

    def username(self, typed: str) -> str:
        """From a name, or an address on this server."""
        domain = self._profile.address.partition("@")[2]
        name = typed.strip().lower().removesuffix(f"@{domain}").removeprefix("@")
        if "@" in name:
            raise InputError("Give the name of a user of the same mail service.")
        return check_username(name)

    def offered_key(self, username: str) -> kem.PublicKey:
        return self._service.public_key(username)

    def key(self, username: str) -> kem.PublicKey:
        """Pinned when first seen. Raises KeyChangedError."""
        if (offered := self.offered_key(username)) == self._mail.session.vault.keypair.public:
            raise InputError("That is you.")
        meet(self._mail.session, username)
        return self._pins.require(username, offered)

    def trust(self, username: str, key: kem.PublicKey) -> None:
        """Folders that could not be verified for want of this key are read again at the next sync."""
        self._pins.accept(username, key)
        if any(one.problem for one in self._mail.library.folders()):
            self._mail.sync.start_over()

    def share(self, folder: Folder, username: str, role: Role) -> str:
        """For someone who is a member already, this sets the role."""
        if not folder.is_custom:
            raise InputError(
                f"{folder.name} is built in. Only a folder that you made can be shared."
            )
        folder.require(Right.MANAGE)
        key = self.key(username)
        with self._changing():
            return self._service.share(folder, username, key, role)

    def revoke(self, folder: Folder, username: str) -> None:
        if folder.owner and username == self._profile.username:
            self.leave(folder)
            return
        folder.require(Right.MANAGE)
        if username not in folder.members:
            raise InputError(f"{folder.name} is not shared with {username}.")
        with self._changing():
            self._service.revoke(folder, username)

    def transfer(self, folder: Folder, username: str) -> None:
        """The owner so far keeps full access."""
        folder.require(Right.MANAGE)
        if username == (folder.owner or self._profile.username):
            raise InputError(f"{username} owns {folder.name} already.")
        if not folder.members or username not in (*folder.members, self._profile.username):
            raise InputError(f"Share {folder.name} with {username} first.")
        with self._changing():
            self._service.transfer(folder, username)

    def leave(self, folder: Folder) -> None:
        if not folder.owner:
            raise InputError(f"{folder.name} is yours. Pass it on first, or delete it.")
        with self._changing():
            self._service.leave(folder)

    def copy(self, ids: Sequence[str], folder: Folder) -> str:
        """Out of a shared folder or into one. The copy has a life of its own."""
        library = self._mail.library
        if folder.id in (DRAFTS, OUTBOX) or OUTBOX in library.folders_of(ids):
            raise InputError("Only finished mail can be copied, and not into Drafts or the outbox.")
        folder.require(Right.SUBMIT)
        with self._changing():
            return self._service.copy(ids, folder)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """On a server that has all that is queued. The outcome is pulled, if the network lets it."""
        sync = self._mail.sync
        sync.push(keep_refused=True)
        with sync.exclusively():
            yield
        with suppress(AiondaError):
            sync.run()
