"""What was tried and what was acknowledged, held against what is there in the end."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from aionda_tui.base.database import Database
from aionda_tui.chat.service import Chat
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.service import Drive
from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.service import Mail
from tools.faults.jobs import message


class Ledger:
    def __init__(self) -> None:
        self.tried: dict[str, list[str]] = defaultdict(list)
        self.acknowledged: dict[str, set[str]] = defaultdict(set)

    def compare(
        self, place: str, found: Iterable[str], *kinds: str, excused: Iterable[str] = ()
    ) -> Iterator[str]:
        """What was acknowledged is there once. What was only tried is there once at most."""
        counts = Counter(found)
        owed = set().union(*(self.acknowledged[kind] for kind in kinds)) - set(excused)
        for fault, keys in {
            "lost": owed - counts.keys(),
            "doubled": {key for key, count in counts.items() if count > 1},
            "never sent": counts.keys() - {key for kind in kinds for key in self.tried[kind]},
        }.items():
            if keys:
                yield f"{place}: {len(keys)} {fault}: {', '.join(sorted(keys)[:10])}"

    def check_mailbox(self, place: str, mail: Mail, unsent: Iterable[str]) -> Iterator[str]:
        folders = {one.id: list(mail.library.walk(one.id)) for one in mail.library.folders()}
        folders.pop("outbox", None)
        sent = [one.subject for one in folders.pop("sent")]
        others = [one for folder in folders.values() for one in folder]
        yield from self.compare(f"{place}, Sent", sent, "sent", excused=unsent)
        yield from self.compare(place, (one.subject for one in others), "received", "imported")
        archived = (one.subject for one in folders["archive"])
        yield from self.compare(f"{place}, Archive", archived, "archived")
        for one in others:
            if mail.library.raw(one.id).rstrip() != message(one.subject).rstrip():
                yield f"{place}: {one.subject} has changed"
        if mail.sync.waiting:
            yield f"{place}: {mail.sync.waiting} changes are still queued"

    def check_unsent(self, unsent: dict[str, Pending]) -> Iterator[str]:
        """The relay refuses nothing, so only what cannot be known may stay in the outbox."""
        for subject, pending in unsent.items():
            if not pending.in_doubt or pending.status.startswith("Not sent"):
                yield f"Outbox: {subject} says “{pending.status}”"

    def check_chat(self, place: str, chat: Chat) -> Iterator[str]:
        messages = [m for one in chat.conversations() for m in chat.history.latest(one.id)]
        yield from self.compare(f"{place}, chat", (one.shown_text for one in messages), "said")
        if waiting := [one.text for one in messages if one.state in ("queued", "failed")]:
            yield f"{place}, chat: not sent: {', '.join(waiting[:10])}"

    def check_drive(self, drive: Drive, history: list[tuple[str, bool]]) -> Iterator[str]:
        """A file is its last acknowledged version, or one that was tried after that."""
        allowed: dict[str, set[str]] = defaultdict(lambda: {"missing"})
        for key, acknowledged in history:
            name, digest = key.split()
            allowed[name] = {digest} | (set() if acknowledged else allowed[name])
        tree = drive.refresh().tree
        files = [one for one in tree.walk(*tree.tops()) if not one.is_folder]
        found = {one.name: hashlib.sha256(Downloader(drive).read(one)).hexdigest() for one in files}
        if len(found) != len(files):
            yield "Drive: a file is doubled"
        for name in sorted(allowed.keys() | found.keys()):
            if found.get(name, "missing") not in allowed[name]:
                yield f"Drive: {name} is {found.get(name, 'missing')}"


def check_database(place: str, db: Database) -> Iterator[str]:
    # SQLCipher's check reads the main file alone, where a checkpoint may have been cut short.
    db.rows("PRAGMA wal_checkpoint(TRUNCATE)")
    for check in ("integrity_check", "foreign_key_check", "cipher_integrity_check"):
        if (rows := db.rows(f"PRAGMA {check}")) not in ([], [("ok",)]):
            yield f"{place}: {check} gives {rows[:3]}"
