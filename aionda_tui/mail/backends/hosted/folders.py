"""The service's folders, and what each is called on this device."""

import base64
from typing import NamedTuple

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base.text import clean_line
from aionda_tui.mail.access import Access, save_access
from aionda_tui.mail.backends.hosted.records import Keys
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, SENT, SPAM, TRASH
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import TOOL_NOT_ALLOWED, HostedRefusedError
from aionda_tui.protocol.mail.folder_shares import Right

_SYSTEM = (INBOX, SENT, DRAFTS, SPAM, TRASH)
_LOCAL_IDS = "hosted.folder_ids"
_SHARES = "hosted.shares"
_DEEPEST = 8


class RemoteFolder(NamedTuple):
    id: str
    """On this device."""
    remote: str
    """A system folder's name, or a UUID."""
    name: str = ""
    """Empty for a built-in folder."""
    counts: tuple[int, int] = (-1, -1)

    @property
    def selector(self) -> str:
        return self.remote if self.remote in (*_SYSTEM, ARCHIVE) else f"folder:{self.remote}"


class Folders:
    """The service has no archive, so a folder of that name serves as ours, and is made when needed."""

    def __init__(self, account: HostedAccount) -> None:
        self._account = account
        self._store = account.session.store
        self.keys = Keys(account)
        self.incoming: dict[str, wire.Share] = {}
        self.outgoing: list[wire.OutgoingShare] = []
        """These two are as of the last `fetch`."""
        for share in wire.read_all(self._store.setting(_SHARES, []), wire.Share):
            self.keys.add_share(share)

    def fetch(self) -> list[RemoteFolder]:
        try:
            data = self._account.client.call("list_folders")
        except HostedRefusedError as error:
            if error.code != TOOL_NOT_ALLOWED:
                raise
            data = {}
        counts = {
            one.name.lower(): _counts(one)
            for one in wire.read_all(data.get("system_folders"), wire.SystemFolder)
        }
        found = [
            RemoteFolder(one, one, "", counts.get(one, (-1, -1)))
            for one in (*_SYSTEM, *{ARCHIVE} & set(counts))
        ]
        for folder in self._custom(data):
            is_archive = folder.name.lower() in ("archive", "archiv") and all(
                one.id != ARCHIVE for one in found
            )
            if (
                any(folder.name.casefold() in (one.name.casefold(), one.id) for one in found)
                and not is_archive
            ):
                folder = folder._replace(name=f"{folder.name} ({folder.remote[:4]})")
            found.append(folder._replace(id=ARCHIVE, name="") if is_archive else folder)
        shared = self._shared(data)
        self._save_access(found)
        return found + shared

    def _save_access(self, own: list[RemoteFolder]) -> None:
        access = {folder: _access(share) for folder, share in self.incoming.items()}
        for folder in own:
            if members := {
                clean_line(one.recipient_username).lower(): clean_line(one.role_preset) or "custom"
                for one in self.outgoing
                if one.folder_uuid == folder.remote
            }:
                access[folder.id] = Access(members=members)
        save_access(self._store, access)

    def _custom(self, data: wire.Json) -> list[RemoteFolder]:
        folders = {
            one.uuid: one for one in wire.read_all(data.get("custom_folders"), wire.CustomFolder)
        }
        names = {
            uuid: self.keys.name(one.encrypted_name) or "Unreadable name"
            for uuid, one in folders.items()
        }
        local_ids: dict[str, str] = self._store.setting(_LOCAL_IDS, {})

        def path(uuid: str, depth: int = 0) -> str:
            parent = folders[uuid].parent_uuid
            return (
                f"{path(parent, depth + 1)}/{names[uuid]}"
                if parent in folders and depth < _DEEPEST
                else names[uuid]
            )

        return [
            RemoteFolder(local_ids.get(uuid, uuid), uuid, path(uuid), _counts(one))
            for uuid, one in folders.items()
        ]

    def _shared(self, data: wire.Json) -> list[RemoteFolder]:
        shared = data.get("shared_folders")
        shared = shared if isinstance(shared, dict) else {}
        incoming = shared.get("incoming") or []
        self.incoming = {one.folder_uuid: one for one in wire.read_all(incoming, wire.Share)}
        self.outgoing = wire.read_all(shared.get("outgoing"), wire.OutgoingShare)
        if isinstance(incoming, list) and incoming != self._store.setting(_SHARES, []):
            self._store.save_setting(_SHARES, incoming)
        found = []
        for share in self.incoming.values():
            self.keys.add_share(share)
            owner = clean_line(share.owner_username)
            name = self.keys.name(share.folder_encrypted_name, share.folder_uuid)
            if share.can_read:
                found.append(
                    RemoteFolder(
                        share.folder_uuid,
                        share.folder_uuid,
                        name or f"{owner} (shared)",
                        _counts(share),
                    )
                )
        return found

    def remote_id(self, folder: str) -> str:
        if folder == ARCHIVE:
            return self._ensure("Archive", ARCHIVE).remote
        local_ids: dict[str, str] = self._store.setting(_LOCAL_IDS, {})
        return next((remote for remote, local in local_ids.items() if local == folder), folder)

    def create(self, folder_id: str, name: str) -> None:
        """The service picks the UUID, and moves to the one that we picked may be queued already."""
        remote = self._ensure(name, folder_id).remote
        self._store.save_setting(
            _LOCAL_IDS, self._store.setting(_LOCAL_IDS, {}) | {remote: folder_id}
        )

    def _ensure(self, name: str, folder_id: str) -> RemoteFolder:
        """Looking first makes this safe to repeat."""
        for created in (False, True):
            own = [one for one in self.fetch() if one.id not in self.incoming]
            if found := next((one for one in own if one.id == folder_id or one.name == name), None):
                return found
            if not created:
                sealed = self._account.vault.seal_hosted_folder_name(name)
                self._account.client.call(
                    "create_folder", {"encrypted_name": base64.b64encode(sealed).decode()}
                )
        raise HostedRefusedError(
            ErrorCode.NOT_FOUND,
            "The service does not list the new folder. The API key may not allow it.",
        )


def _access(share: wire.Share) -> Access:
    """The API moves nothing out of another's folder and manages none, whatever the role."""
    granted = {Right.SUBMIT: share.can_move_in, Right.REPLY: share.can_send}
    return Access(
        owner=clean_line(share.owner_username) or "someone",
        inherited=True,
        role=clean_line(share.role_preset) or "custom",
        rights=sum(right.value for right, given in granted.items() if given),
    )


def _counts(folder: wire.Counted) -> tuple[int, int]:
    return folder.email_count, folder.unread_count
