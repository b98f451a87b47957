"""The provider as this device knows it, and the steps that bring that knowledge up to date."""

import time
from collections.abc import Collection
from functools import partial

from aionda_tui.account.provider.settings import load_settings
from aionda_tui.account.session import Session
from aionda_tui.mail.backends.imap.errors import ThrottledError
from aionda_tui.mail.backends.imap.expected import Expectations, Expected
from aionda_tui.mail.backends.imap.identifying import Identifier
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import Mirror, Place
from aionda_tui.mail.backends.imap.reading import describe_each, present
from aionda_tui.mail.backends.imap.scanning import open_checked, scan
from aionda_tui.mail.backends.imap.server import Opened, Server
from aionda_tui.mail.backends.imap.survey import Survey
from aionda_tui.mail.model import INBOX
from aionda_tui.protocol.errors import RefusedError

TIME_TO_FINISH = 2.0
"""For a server that is still carrying out the last command of a connection that was lost."""
_PASSES = 3
_LOOKED_AT = 2_000
"""Of each mailbox's new UIDs, when a message is sought. The next pulls see to the rest."""


class Remote:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.account = session.profile.address
        self.store = session.store
        self.link = link_of(session)
        self.mirror = Mirror(session.store)
        self.mailboxes = self.mirror.mailboxes
        self.expected = Expectations(session.store)
        self.identifier = Identifier(self.mirror)
        self.failures: dict[int, RefusedError] = {}
        """The mailboxes that the server would not show in the last refresh."""

    @property
    def is_gmail(self) -> bool:
        return self.link.run(lambda server: server.is_gmail)

    def survey(self, server: Server) -> Survey:
        return Survey(server, self.mirror, load_settings(self._session))

    def refresh(self, *, all_flags: bool = False, inbox_only: bool = False) -> None:
        """Until nothing changes: a message that moves meanwhile is in two scans, or in none."""

        def one_pass(server: Server) -> bool:
            has_changed = False
            for mailbox, seen in self.survey(server).changed(all_flags=all_flags):
                if mailbox.id in self.failures or (inbox_only and mailbox.role != INBOX):
                    continue
                try:
                    scan(server, self.mirror, mailbox, seen)
                    has_changed |= all(seen.values())
                except ThrottledError:
                    raise
                except RefusedError as error:
                    self.failures[mailbox.id] = error
            return has_changed and not inbox_only

        self.failures = {}
        for _ in range(_PASSES):
            if not self.link.run(one_pass):
                return
            all_flags = False

    def waiting(self) -> list[Mailbox]:
        """Those with UIDs to identify, the most urgent first."""
        usable = (one for one in self.mailboxes.all().values() if one.id not in self.failures)
        return [one for one in usable if self.mirror.waiting(one, 1)]

    def identify(self, mailbox: Mailbox, most: int) -> int:
        """The newest of its waiting UIDs. Returns how many were dealt with."""
        try:
            self.open(mailbox)
            uids = self.mirror.waiting(mailbox, most)
            is_awaited = any(one.mailbox == mailbox.id for one in self.expected.all())
            found = describe_each(self.link, mailbox, uids, exactly=is_awaited)
        except ThrottledError:
            raise
        except RefusedError as error:
            self.failures[mailbox.id] = error
            return 0
        with self.store.transaction():
            self.identifier.identify(mailbox, found)
            self.forget(mailbox, set(uids) - found.keys())
        return len(uids)

    def look_everywhere(self) -> None:
        """For messages that are not where they were. What another client moved has a new UID."""
        self.refresh()
        for mailbox in self.waiting():
            self.identify(mailbox, _LOOKED_AT)

    def open(self, mailbox: Mailbox) -> Opened:
        return self.link.run(lambda server: open_checked(server, self.mirror, mailbox))

    def forget(self, mailbox: Mailbox, uids: Collection[int]) -> None:
        """These were not there when asked for. If that was a mistake, the next scan finds them."""
        if uids:
            with self.store.transaction():
                self.mirror.remove(mailbox, uids)
                self.mailboxes.change(mailbox, status=b"")

    def still_there(self, server: Server, mailbox: Mailbox, places: list[Place]) -> list[Place]:
        """In the mailbox that `open_checked` has opened. The next scan sees to the others."""
        valid = self.mirror.places(one.uuid for one in places)
        places = [one for one in places if one in valid.get(one.uuid, ())]
        uids = present(server, [one.uid for one in places])
        if len(uids) < len(places):
            self.mailboxes.change(mailbox, status=b"")
        return [one for one in places if one.uid in uids]

    def least_new_uid(self, mailbox: Mailbox) -> int:
        def ask(server: Server) -> int:
            opened = open_checked(server, self.mirror, mailbox)
            return opened.next_uid or max(server.search(b"ALL"), default=0) + 1

        return self.link.run(ask)

    def collect(self, mailbox: Mailbox) -> None:
        """Look for the copies that are expected there."""

        def expected() -> list[Expected]:
            return [one for one in self.expected.all() if one.mailbox == mailbox.id]

        def new_uids(server: Server) -> tuple[int, list[int]]:
            opened = open_checked(server, self.mirror, mailbox)
            least = min((one.least_uid for one in expected()), default=0)
            found = server.search(b"UID %d:*" % least) if least and opened.messages else ()
            return opened.next_uid, sorted(uid for uid in found if uid >= least)

        next_uid, uids = self.link.run(new_uids)
        found = describe_each(self.link, mailbox, uids)
        with self.store.transaction():
            self.identifier.take_arrivals(mailbox, found)
            # Another client has moved or deleted these already.
            gone = [e for e in expected() if e.least_uid <= e.uid < next_uid and e.uid not in found]
            placed = self.mirror.places(one.uuid for one in gone)
            self.mirror.note_missing(
                mailbox, [(e.uuid, e.mark) for e in gone if e.uuid not in placed]
            )
            self.expected.drop(one.uuid for one in gone)

    def settle_doubts(self, uuids: Collection[str]) -> None:
        """Find out what became of an earlier attempt on these, before anything is asked again."""
        wanted = set(uuids)
        for step in (None, partial(self._wait_for_server, wanted)):
            if not (doubts := [one for one in self.expected.all() if one.uuid in wanted]):
                return
            if step:
                step()
            self.link.run(self.survey)
            mailboxes = self.mailboxes.all()
            for mailbox in {one.mailbox for one in doubts}:
                if mailbox in mailboxes and mailboxes[mailbox].is_listed:
                    self.collect(mailboxes[mailbox])
        if any(one.uuid in wanted for one in self.expected.all()):
            self.look_everywhere()
        self.expected.drop_unconfirmed(wanted)

    def _wait_for_server(self, uuids: set[str]) -> None:
        asked = [e.since for e in self.expected.all() if e.uuid in uuids and not e.is_confirmed]
        left = max(asked, default=0) + TIME_TO_FINISH - time.time()
        time.sleep(min(max(left, 0), TIME_TO_FINISH))
