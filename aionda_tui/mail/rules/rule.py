"""One rule, and what a list of them does to some messages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.mail.access import was_ever_shared
from aionda_tui.mail.lists import list_id
from aionda_tui.mail.model import Folder
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.store.organise import Undo
from aionda_tui.mime.message import Message
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.mail.folder_shares import Right


class Rule(Record):
    """Stored, so field names are fixed."""

    id: str
    created: float
    query: str
    move: str = ""
    """The name of a folder, by which each account finds its own."""
    folder_id: str = ""
    """The one that was chosen, which may since have got another name."""
    read: bool = False
    star: bool = False

    @property
    def actions(self) -> str:
        """Such as "move to Lists, mark read"."""
        named = (
            f"move to {self.move}" * bool(self.move),
            "mark read" * self.read,
            "star" * self.star,
        )
        return ", ".join(filter(None, named))

    def destination(self, mail: Account) -> Folder | None:
        """Never a folder that someone else has given this name, and reads."""
        chosen = (one for one in mail.library.folders() if one.id == self.folder_id)
        return next(chosen, None) or mail.library.find_folder(self.move, own=True)

    def obstacle(self, mail: Account) -> str:
        """Why it does nothing in this account. Empty if it applies."""
        try:
            mail.library.check_query(self.query)
            if self.move:
                if not (folder := self.destination(mail)):
                    return f"There is no folder “{self.move}”."
                folder.require(Right.SUBMIT)
                # The server says what is new, and could show any old mail to the rule.
                if folder.is_shared or was_ever_shared(mail.session.store, folder.id):
                    return f"A rule cannot move mail to {folder.name}, which is or was shared."
        except InputError as error:
            return str(error)
        does_something = self.move or self.read or (self.star and mail.can(Capability.STAR))
        return "" if does_something else "This account's mail service cannot star."


def suggested_query(message: Message) -> str:
    """For a rule about mail like this one: its list, else its sender. It may be empty."""
    if named := list_id(message):
        return f'list:"{named}"' if "(" in named or ")" in named else f"list:{named}"
    address = message.sender.address.translate(dict.fromkeys(map(ord, '"“”„()* '), "."))
    return address and f"from:{address}"


@dataclass
class Plan:
    """Every rule sees the messages as they were. The first that moves one decides where it goes."""

    moves: dict[str, str] = field(default_factory=dict)
    read: set[str] = field(default_factory=set)
    star: set[str] = field(default_factory=set)

    @property
    def ids(self) -> set[str]:
        return {*self.moves, *self.read, *self.star}

    def add(self, mail: Account, rule: Rule, ids: Sequence[str]) -> None:
        if rule.move and (folder := rule.destination(mail)):
            self.moves = dict.fromkeys(ids, folder.id) | self.moves
        self.read.update(ids if rule.read else ())
        self.star.update(ids if rule.star and mail.can(Capability.STAR) else ())

    def carry_out(self, mail: Account, only: Iterable[str]) -> list[Undo]:
        ids, by_folder = sorted(only), defaultdict(list)
        for one in filter(self.moves.__contains__, ids):
            by_folder[self.moves[one]].append(one)
        organiser = mail.organiser
        with mail.session.store.transaction():
            return [
                organiser.mark_read([one for one in ids if one in self.read]),
                organiser.star([one for one in ids if one in self.star]),
                *(organiser.move(some, folder) for folder, some in by_folder.items()),
            ]
