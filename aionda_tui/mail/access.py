"""What the store knows of who shares a folder, for showing it and for refusing early."""

from collections.abc import Mapping

import msgspec

from aionda_tui.protocol.command import Record
from aionda_tui.protocol.mail.folder_shares import Right, Role
from aionda_tui.store.local import LocalStore

ROLES = {
    Role.READONLY: "read, and copy out",
    Role.SUBMIT: "also put mail in",
    Role.EDIT: "also move mail out, and delete it",
    Role.REPLY: "also answer it",
    Role.FULL: "also share, rename and pass ownership",
}
ROLE_WORDS = {"submit": Role.SUBMIT, "edit": Role.EDIT, "reply": Role.REPLY, "full": Role.FULL}
"""English for the whitepaper's names."""


class Access(Record):
    """Stored, so field names are fixed."""

    owner: str = ""
    """Empty if it is the user."""
    inherited: bool = False
    """Someone else made it, and so chose its name. Anyone with an account can do that."""
    role: str = Role.FULL.value
    rights: int = Right.ALL.value
    members: dict[str, str] = {}
    """Everyone else's role."""
    problem: str = ""


def save_access(store: LocalStore, folders: Mapping[str, Access]) -> None:
    """Another's folder is remembered when it is gone, so that its mail is known to go with it.

    So is one that another made, or the server could hide its members and have it look private.
    """
    with store.transaction():
        before = load_access(store)
        kept = {folder: one for folder, one in before.items() if one.owner or one.inherited}
        after = kept | dict(folders)
        if after != before:
            store.run("DELETE FROM folder_access")
            store.run_many(
                "INSERT INTO folder_access VALUES (?, ?)",
                [(folder, msgspec.msgpack.encode(one)) for folder, one in after.items()],
            )


def load_access(store: LocalStore) -> dict[str, Access]:
    rows = store.rows("SELECT id, access FROM folder_access")
    return {folder: msgspec.msgpack.decode(access, type=Access) for folder, access in rows}


def was_ever_shared(store: LocalStore, folder: str) -> bool:
    """That a share has ended is the server's word, which it can take back as mail goes in."""
    return bool(store.value("SELECT 1 FROM folder_rosters WHERE id = ?", folder))
