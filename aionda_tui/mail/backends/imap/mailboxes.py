"""The provider's mailboxes, and the local folder that each stands for."""

from dataclasses import astuple, dataclass
from typing import Any

from aionda_tui.base.database import marks
from aionda_tui.mail.backends.imap.names import beside_built_in
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, SENT, SPAM, TRASH
from aionda_tui.store.local import LocalStore

LEFT_OUT = -1
_URGENCY = (INBOX, DRAFTS, SENT, "", ARCHIVE, TRASH, SPAM)


@dataclass
class Mailbox:
    """A row of `imap_mailboxes`."""

    id: int
    wire_name: bytes
    name: str
    folder_id: str
    role: str = ""
    """The built-in folder that it is, if any."""
    is_listed: bool = True
    days: int = 0
    """How old its mail may be: 0 for any age, or LEFT_OUT."""
    validity: int = 0
    next_uid: int = 0
    modseq: int = 0
    status: bytes = b""
    """What STATUS said before the last scan. Empty if it needs a scan whatever STATUS says."""
    flag_digest: bytes = b""
    """Likewise of which messages have which flags, where STATUS does not show that."""

    @property
    def folder(self) -> str:
        return self.role or self.folder_id

    @property
    def urgency(self) -> int:
        return _URGENCY.index(self.role)

    @property
    def is_hidden(self) -> bool:
        """A built-in folder that is left out still shows what this device has put there."""
        return self.days == LEFT_OUT and not self.role


class Mailboxes:
    def __init__(self, store: LocalStore) -> None:
        self._store = store

    def all(self) -> dict[int, Mailbox]:
        """The most urgent first."""
        found = [Mailbox(*row) for row in self._store.rows("SELECT * FROM imap_mailboxes")]
        return {one.id: one for one in sorted(found, key=lambda one: one.urgency)}

    def of_folder(self, folder: str) -> Mailbox | None:
        """One that is listed, if there is one."""
        row = self._store.row(
            "SELECT * FROM imap_mailboxes WHERE ? IN (role, folder_id) ORDER BY NOT is_listed",
            folder,
        )
        return Mailbox(*row) if row else None

    def add(self, wire_name: bytes, name: str, folder_id: str) -> Mailbox:
        with self._store.transaction():
            last = self._store.value("SELECT max(id) FROM imap_mailboxes") or 0
            mailbox = Mailbox(last + 1, wire_name, name, folder_id)
            row = astuple(mailbox)
            self._store.run(f"INSERT INTO imap_mailboxes VALUES ({marks(row)})", *row)
        return mailbox

    def change(self, mailbox: Mailbox, **fields: Any) -> None:
        vars(mailbox).update(fields)
        columns = ", ".join(f"{name} = ?" for name in fields)
        self._store.run(
            f"UPDATE imap_mailboxes SET {columns} WHERE id = ?", *fields.values(), mailbox.id
        )

    def custom_folders(self) -> dict[str, str]:
        """A mailbox that is gone stays a folder while its mail is still here."""
        kept = self._store.column(
            "SELECT id FROM imap_mailboxes gone WHERE NOT is_listed"
            " AND EXISTS (SELECT 1 FROM messages WHERE folder = gone.folder_id)"
            " AND EXISTS (SELECT 1 FROM imap_missing WHERE mailbox = gone.id AND NOT is_reported)"
        )
        return {
            one.folder_id: beside_built_in(one.name)
            for one in self.all().values()
            if not one.role and not one.is_hidden and (one.is_listed or one.id in kept)
        }
