"""What this account is in its company, as the server last said, and what that lets it do."""

from typing import NamedTuple

from aionda_tui.archive.membership import Company
from aionda_tui.archive.service import Archive
from aionda_tui.base.errors import InputError
from aionda_tui.protocol.archive.commands import RIGHTS, Membership, Person, Right, Standing


class Answer(NamedTuple):
    standing: Standing
    people: list[Person]
    archive: Archive | None


class Access:
    def __init__(self, company: Company) -> None:
        self.company = company
        self.standing: Standing | None = None
        self.people: list[Person] = []
        self.archive: Archive | None = None
        """Only for a role that may read it."""

    def ask_server(self) -> Answer:
        """For a thread. Nothing changes until the UI's thread calls `take` with the answer."""
        standing = self.company.standing()
        mine = standing.membership
        reads = mine and Right.READ in RIGHTS[mine.role]
        people = self.company.people() if mine else []
        return Answer(standing, people, Archive(self.company, mine) if reads else None)

    def take(self, answer: Answer) -> None:
        self.standing, self.people, self.archive = answer

    @property
    def membership(self) -> Membership | None:
        return self.standing.membership if self.standing else None

    @property
    def opened(self) -> Archive:
        if self.archive is None:
            raise InputError("Your role does not let you read the archive.")
        return self.archive

    def may(self, right: Right) -> bool:
        return self.archive is not None and right in RIGHTS[self.archive.membership.role]
