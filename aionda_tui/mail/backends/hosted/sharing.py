"""Shared folders on the hosted service, as far as `/mcp` goes."""

import base64
from collections.abc import Callable, Sequence
from functools import partial

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.account.pins import KeyChangedError, Pins
from aionda_tui.base.errors import InputError
from aionda_tui.crypto import kem, keypack
from aionda_tui.crypto.folder_keys import FolderKey
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.mail.backends.hosted.folders import Folders
from aionda_tui.mail.backends.hosted.records import UNREADABLE
from aionda_tui.mail.model import Folder
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import TARGET_KEY_CHANGED, HostedRefusedError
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
        self._account = account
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
        folder_key = FolderKey.first(self._account.vault, remote)
        terms = {"folder_uuid": remote, "recipient_username": username, "role_preset": role.value}
        self._call_for(
            "share_folder",
            lambda to: terms | dict(zip(names, map(_base64, folder_key.grant(to)), strict=True)),
            key,
            partial(self._pinned_key, username),
        )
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
            try:
                self.deliver(mail_uuid, folder)
            except KeyChangedError as error:  # As a refusal, it does not hold up the queue.
                raise _refusal(str(error)) from None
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
        nonce, rewrapped = folder_key.wrap(key)
        arguments = {
            "email_uuid": mail_uuid,
            "share_uuid": share.share_uuid,
            "rewrapped_key": _base64(rewrapped),
            "key_nonce": _base64(nonce),
        }
        owners_key = partial(self._pinned_key, share.owner_username)
        self._call_for(
            "deliver_to_shared_folder",
            lambda to: arguments | {"owner_wrapped_key": keypack.wrap(key, to).hex()},
            owners_key(),
            owners_key,
        )

    def _copy_out(self, wanted: set[str], source: str, target: Folder) -> None:
        """The keys come from the listing: reading a message might mark it read for everyone."""
        remote, offset = self._folders.remote_id(target.id), 0
        while wanted:
            page = {"folder": f"folder:{source}", "limit": _PAGE, "offset": offset}
            data = self._call("list_emails", page)
            emails = wire.read_all(data.get("emails"), wire.Email)
            for email in (one for one in emails if one.uuid in wanted):
                if (key := self._folders.keys.shared_key(email)) is None:
                    raise _refusal("The owner has not shared the key of that message.")
                self._copy_one(email.uuid, key, remote)
                wanted.remove(email.uuid)
            offset += len(emails)
            total = str(data.get("total"))
            if wanted and (not emails or not total.isdecimal() or offset >= int(total)):
                raise _refusal("The message is no longer in the shared folder.")

    def _copy_one(self, mail_uuid: str, key: ContentKey, folder: str) -> None:
        def arguments(own: kem.PublicKey) -> wire.Json:
            return {
                "email_uuid": mail_uuid,
                "target_folder": folder,
                "new_wrapped_ephemeral_key": keypack.wrap(key, own).hex(),
                "target_x25519_public_key": own.x25519.hex(),
                "target_mlkem_public_key": own.mlkem.hex(),
            }

        def reload() -> kem.PublicKey:
            self._account.reload_keys()
            return self._account.vault.keypair.public

        own = self._account.vault.keypair.public
        self._call_for("copy_from_shared_folder", arguments, own, reload)

    def _call_for(
        self,
        tool: str,
        arguments: Callable[[kem.PublicKey], wire.Json],
        target: kem.PublicKey,
        reload: Callable[[], kem.PublicKey],
    ) -> None:
        """A call that encrypts to `target`. If that key has changed, the service has done nothing."""
        try:
            self._call(tool, arguments(target))
        except HostedRefusedError as error:
            if error.code != TARGET_KEY_CHANGED:
                raise
            self._call(tool, arguments(reload()))

    def _pinned_key(self, username: str) -> kem.PublicKey:
        return Pins(self._store).require(username, self.public_key(username))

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
