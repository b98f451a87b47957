"""A second client that changes the same mailbox, also between two commands of the first."""

import random
import threading
from collections import Counter
from email import message_from_bytes
from typing import NamedTuple

from tests.support.imap_accounts import Mailbox
from tools.faults.imap_jobs import FOLDERS
from tools.faults.jobs import message
from tools.faults.ledger import Ledger


class Found(NamedTuple):
    subject: str
    folder: str
    is_read: bool
    is_starred: bool
    raw: bytes
    uid: int


class Rival:
    """It touches only subjects that begin with "shared", so the fate of the others is known."""

    def __init__(self, box: Mailbox, ledger: Ledger, seed: int) -> None:
        self._box, self._ledger, self._random = box, ledger, random.Random(seed)
        self.lock = threading.RLock()
        self.deleted: set[str] = set()
        self.changes = 0

    def everything(self) -> list[Found]:
        """Without what is marked as deleted."""
        return [
            Found(
                message_from_bytes(raw)["subject"],
                folder,
                "Seen" in flags,
                "Flagged" in flags,
                raw,
                uid,
            )
            for folder in self._box.folders()
            for uid, (raw, flags) in self._box.contents(folder).items()
            if "Deleted" not in flags
        ]

    def deliver(self) -> None:
        subject = f"{self._random.choice(['shared', 'shared', 'other'])}-{self.changes}"
        self._box.put(self._random.choice(list(FOLDERS)), message(subject))
        self._ledger.tried["added"].append(subject)
        self._ledger.acknowledged["added"].add(subject)
        self.changes += 1

    def act(self) -> None:
        with self.lock:
            found = self.everything()
            # Without MOVE a message is in two folders for a moment, and no client can tell why.
            counts = Counter(one.subject for one in found)
            shared = [s for s in found if s.subject.startswith("shared") and counts[s.subject] == 1]
            deed = self._random.choice(["deliver", "deliver", "move", "move", "flag", "delete"])
            if deed == "deliver" or not shared:
                self.deliver()
                return
            subject, folder, *_ = self._random.choice(shared)
            if deed == "move":
                self._move(subject, folder)
            elif deed == "flag":
                self._box.flag(subject, self._random.choice(["Seen", "Flagged"]), folder=folder)
            else:
                self._box.delete(subject, folder)
                self.deleted.add(subject)
            self.changes += 1

    def _move(self, subject: str, folder: str) -> None:
        self._box.move(subject, self._random.choice(sorted(FOLDERS.keys() - {folder})), folder)
