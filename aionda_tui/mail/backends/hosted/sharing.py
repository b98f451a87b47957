"""Shared folders on the hosted service, as far as `/mcp` goes."""

import base64
from collections.abc import Sequence

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.account.pins import Pins
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.crypto import kem, keypack
from aionda_tui.crypto.folder_keys import FolderKey
from aionda_tui.mail.backends.hosted.folders import Folders
from aionda_tui.mail.backends.hosted.records import UNREADABLE
from aionda_tui.mail.model import Folder
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import HostedRefusedError
from aionda_tui.protocol.mail.folder_shares import Role

_PAGE = 100
_DELIVERED = "hosted.delivered"
_NO_TOOL_FOR_KEYS = (
    "The service's API cannot share the keys of messages. Members may not be able to read what"
    " is in the folder until you have opened it in the web app."
)


class HostedSharing:
    def __init__(self, account: HostedAccount, folders: Folders) -> None:
        self._call = account.client.call
        self._vault = account.vault
        self._store = account.session.store
        self._folders = folders

    def public_key(self, username: str) -> kem.PublicKey:
        data = self._call("get_recipient_keys", {"recipient_username": username})
        try:
            halves = (data[f"{half}_public_key"] for half in ("x25519", "mlkem"))
            return kem.PublicKey(*(base64.b64decode(half, validate=True) for half in halves))
        except (KeyError, ValueError, TypeError):
            raise _refusal(f"The service gave no key for {username}.") from None

    def share(self, folder: Folder, username: str, key: kem.PublicKey, role: Role) -> str:
        if existing := self._outgoing(folder, username):
            arguments = {"share_uuid": existing.share_uuid, "role_preset": role.value}
            self._call("update_share_permissions", arguments)
            return ""
        remote = self._folders.remote_id(folder.id)
        names = ("x25519_ephemeral", "mlkem_ciphertext", "key_nonce", "encrypted_folder_key")
        grant = zip(
            names, map(_base64, FolderKey.first(self._vault, remote).grant(key)), strict=True
        )
        terms = {"folder_uuid": remote, "recipient_username": username, "role_preset": role.value}
        self._call("share_folder", terms | dict(grant))
        return _NO_TOOL_FOR_KEYS

    def revoke(self, folder: Folder, username: str) -> None:
        if existing := self._outgoing(folder, username):
            self._call("revoke_share", {"share_uuid": existing.share_uuid})

    def transfer(self, folder: Folder, username: str) -> None:  # noqa: ARG002
        raise InputError("The hosted service's API cannot pass a folder on. Use the web app.")

    def leave(self, folder: Folder) -> None:  # noqa: ARG002
        raise InputError("The hosted service's API cannot leave a folder. Use the web app.")

    def copy(self, ids: Sequence[str], folder: Folder) -> str:
        self._folders.fetch()
        states = MailIndex(self._store).states(ids).values()
        theirs = {one.folder for one in states} & self._folders.incoming.keys()
        if folder.owner and not theirs:
            for one in states:
                self.deliver(one.uuid, folder.id)
        elif not folder.owner and all(one.folder in theirs for one in states):
            for source in theirs:
                self._copy_out({one.uuid for one in states if one.folder == source}, source, folder)
        else:
            raise InputError(
                "The hosted service's API copies only between your own folders and another's."
            )
        return ""

    def deliver_once(self, request_id: str, mail_uuid: str, folder: str) -> None:
        """The tool has no idempotency key, and a queued change is repeated whole after a failure."""
        done = self._store.setting(_DELIVERED, dict[str, list[str]]()).get(request_id, [])
        if mail_uuid not in done:
            self.deliver(mail_uuid, folder)
            self._store.save_setting(_DELIVERED, {request_id: [*done, mail_uuid]})

    def deliver(self, mail_uuid: str, folder: str) -> None:
        """One of the user's messages, with its key wrapped for the folder and for its owner."""
        share, keys = self._folders.incoming.get(folder), self._folders.keys
        if share is None:
            raise _refusal("The folder is no longer shared with you.")
        data = self._call("get_email_key", {"email_uuid": mail_uuid})
        try:
            key = keys.own_key(mail_uuid, data["wrapped_ephemeral_key"])[0]
            folder_key = keys.folder_key(folder)
        except (*UNREADABLE, KeyError, AttributeError):
            raise _refusal("The key of the message or the folder cannot be read.") from None
        if key is None:
            raise _refusal(
                "That message is still under your master key, which must never be shared."
                " Open it in the web app once, and it gets a key of its own."
            )
        try:
            owner = share.owner_username
            owners_key = Pins(self._store).require(owner, self.public_key(owner))
            pack = keypack.wrap(key, owners_key)
        except IntegrityError as error:  # As a refusal, it does not hold up the queue.
            raise _refusal(str(error)) from None
        nonce, rewrapped = folder_key.wrap(key)
        self._call(
            "deliver_to_shared_folder",
            {
                "email_uuid": mail_uuid,
                "share_uuid": share.share_uuid,
                "rewrapped_key": _base64(rewrapped),
                "key_nonce": _base64(nonce),
                "owner_wrapped_key": pack.hex(),
            },
        )

    def _copy_out(self, wanted: set[str], source: str, target: Folder) -> None:
        """The keys come from the listing: reading a message might mark it read for everyone."""
        own, remote, offset = self._vault.keypair.public, self._folders.remote_id(target.id), 0
        while wanted:
            page = {"folder": f"folder:{source}", "limit": _PAGE, "offset": offset}
            data = self._call("list_emails", page)
            emails = wire.read_all(data.get("emails"), wire.Email)
            for email in (one for one in emails if one.uuid in wanted):
                if (key := self._folders.keys.shared_key(email)) is None:
                    raise _refusal("The owner has not shared the key of that message.")
                arguments = {
                    "email_uuid": email.uuid,
                    "target_folder": remote,
                    "new_wrapped_ephemeral_key": keypack.wrap(key, own).hex(),
                    "target_x25519_public_key": own.x25519.hex(),
                    "target_mlkem_public_key": own.mlkem.hex(),
                }
                self._call("copy_from_shared_folder", arguments)
                wanted.remove(email.uuid)
            offset += len(emails)
            total = str(data.get("total"))
            if wanted and (not emails or not total.isdecimal() or offset >= int(total)):
                raise _refusal("The message is no longer in the shared folder.")

    def _outgoing(self, folder: Folder, username: str) -> wire.OutgoingShare | None:
        self._folders.fetch()
        wanted = (self._folders.remote_id(folder.id), username)
        found = (
            one
            for one in self._folders.outgoing
            if (one.folder_uuid, one.recipient_username.lower()) == wanted
        )
        return next(found, None)


def _refusal(message: str) -> HostedRefusedError:
    return HostedRefusedError(ErrorCode.FORBIDDEN, message)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
