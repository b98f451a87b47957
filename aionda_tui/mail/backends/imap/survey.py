"""Listing the mailboxes, and finding in a round trip or two which of them have changed."""

import hashlib
import uuid
from collections.abc import Collection
from typing import Any

from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.mail.backends.imap import names
from aionda_tui.mail.backends.imap.connection import Reply
from aionda_tui.mail.backends.imap.errors import is_throttled
from aionda_tui.mail.backends.imap.mailboxes import LEFT_OUT, Mailbox
from aionda_tui.mail.backends.imap.mirror import Mirror
from aionda_tui.mail.backends.imap.names import INBOX_NAME, Listed
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.backends.imap.syntax import pairs, quoted
from aionda_tui.mail.model import INBOX

_FLAG_SEARCHES = [b"UID SEARCH " + one for one in (b"UNSEEN", b"FLAGGED", b"ANSWERED", b"DELETED")]
_MODSEQ = b"HIGHESTMODSEQ"
Status = dict[bytes, Any]


class Survey:
    """Making one brings the table of mailboxes up to date."""

    def __init__(self, server: Server, mirror: Mirror, settings: ProviderSettings) -> None:
        self._server = server
        self._mirror = mirror
        self._mailboxes = mirror.mailboxes
        self._settings = settings
        self._statuses: dict[bytes, Status] = {}
        server.leave()
        self.listed = self._list()
        usable = [one for one in self.listed.values() if one.holds_mail(is_gmail=server.is_gmail)]
        self._note(names.without_other_items(usable) if server.is_exchange else usable)

    @property
    def separator(self) -> str:
        return self.listed[INBOX_NAME].separator or next(
            (one.separator for one in self.listed.values() if one.separator), ""
        )

    def changed(self, *, all_flags: bool) -> list[tuple[Mailbox, dict[str, bytes]]]:
        """Each with the fields to save once it is scanned.

        Without CONDSTORE a new star shows only to a search, which is for the inbox or `all_flags`.
        Gmail has one HIGHESTMODSEQ for all its labels, so the same holds for looking at that.
        """
        synced = [one for one in self._mailboxes.all().values() if one.is_listed]
        synced = [one for one in synced if one.days != LEFT_OUT or self._holds_own_mail(one)]
        self._ask_status([one.wire_name for one in synced if one.wire_name not in self._statuses])
        seen = {one.id: {"status": self._status(one)} for one in synced}
        searched = []
        for mailbox in (one for one in synced if all_flags or one.role == INBOX):
            status = self._statuses.get(mailbox.wire_name, {})
            if int(status.get(_MODSEQ, 0)):
                seen[mailbox.id] |= (
                    {"flag_digest": status[_MODSEQ]} if self._server.is_gmail else {}
                )
            elif int(status.get(b"MESSAGES", 0)):
                searched.append(mailbox)
        found = self._server.look_into([one.wire_name for one in searched], _FLAG_SEARCHES)
        for mailbox, lines in zip(searched, found, strict=True):
            digest = b"" if lines is None else hashlib.sha256(lines).digest()
            seen[mailbox.id]["flag_digest"] = digest
        return [
            (one, seen[one.id])
            for one in synced
            if any(not now or now != getattr(one, field) for field, now in seen[one.id].items())
        ]

    def _holds_own_mail(self, mailbox: Mailbox) -> bool:
        return bool(mailbox.role and self._mirror.count(mailbox))

    def _status(self, mailbox: Mailbox) -> bytes:
        status = self._statuses.get(mailbox.wire_name, {})
        if said := status.get(b"UIDVALIDITY"):
            status = status | {b"UIDVALIDITY": b"%d" % self._server.validity(said)}
        items = sorted(status.keys() - {_MODSEQ} if self._server.is_gmail else status)
        return b" ".join(b"%b %b" % (name, status[name]) for name in items)

    @property
    def _status_items(self) -> bytes:
        return b"(MESSAGES UIDNEXT UIDVALIDITY UNSEEN%b)" % (
            b" HIGHESTMODSEQ" * self._server.has_modseq
        )

    def _list(self) -> dict[bytes, Listed]:
        server, reply = self._server, None
        if server.offers(b"LIST-STATUS"):
            special = b"SPECIAL-USE " * server.offers(b"SPECIAL-USE")
            [reply] = server.exchange(
                [b'LIST "" "*" RETURN (%bSTATUS %b)' % (special, self._status_items)]
            )
        if reply is None or not reply.is_ok:
            reply = server.ask(b'LIST "" "*"', "list the folders")
        self._take_statuses(reply)
        listed = {INBOX_NAME: Listed(INBOX_NAME, "", frozenset())}
        for one in map(Listed.of, reply.data(b"LIST")):
            if not set(one.wire_name) & set(b"\0\r\n"):  # No command could name it.
                listed[one.wire_name] = one
        return listed

    def _ask_status(self, wire_names: Collection[bytes]) -> None:
        commands = [b"STATUS %b %b" % (quoted(name), self._status_items) for name in wire_names]
        for reply in self._server.exchange(commands):
            if not reply.is_ok and is_throttled(reply.text):
                raise self._server.refusal(reply, "say what a folder holds")
            self._take_statuses(reply)

    def _take_statuses(self, reply: Reply) -> None:
        for response in reply.data(b"STATUS"):
            self._statuses[names.wire_name_in(response[0])] = pairs(response[-1])

    def _note(self, listed: list[Listed]) -> None:
        namespaces = self._server.namespaces
        roles = names.roles(listed, namespaces)
        known = {one.wire_name: one for one in self._mailboxes.all().values()}
        here = {one.wire_name for one in listed}
        gone = [one for name, one in known.items() if one.is_listed and name not in here]
        if gone:
            self._ask_status(here - known.keys() - self._statuses.keys())
        for lost in gone:
            with self._mirror.store.transaction():
                self._mirror.clear(lost, may_be_mistake=True, is_lost=True)
                self._mailboxes.change(lost, is_listed=False)
        new = [one for one in listed if one.wire_name not in known]
        for one in listed:
            name, role = namespaces.shown(one), roles.get(one.wire_name, "")
            days = (
                LEFT_OUT if self._is_left_out(one, name, role) else self._settings.newer_than_days
            )
            now = {"wire_name": one.wire_name, "name": name, "role": role, "days": days}
            mailbox = known.get(one.wire_name) or self._renamed(one, new, gone)
            if not (mailbox and mailbox.is_listed and now.items() <= vars(mailbox).items()):
                with self._mirror.store.transaction():
                    mailbox = mailbox or self._mailboxes.add(one.wire_name, name, str(uuid.uuid4()))
                    self._update(mailbox, now)

    def _update(self, mailbox: Mailbox, now: dict[str, Any]) -> None:
        if now["days"] == LEFT_OUT != mailbox.days:
            self._mirror.clear(mailbox)
        if now["role"] != mailbox.role:
            self._mirror.announce_all_in(mailbox)
        if now["days"] != mailbox.days:
            self._mailboxes.change(mailbox, status=b"")
            self._mirror.want(mailbox, self._mirror.uids(mailbox))
        self._mailboxes.change(mailbox, is_listed=True, **now)

    def _renamed(self, listed: Listed, new: list[Listed], gone: list[Mailbox]) -> Mailbox | None:
        """It keeps its folder id. Some servers give every mailbox one UIDVALIDITY, so not its UIDs."""

        def validity(one: Listed) -> int:
            said = self._statuses.get(one.wire_name, {}).get(b"UIDVALIDITY", b"-1")
            return self._server.validity(said)

        before = [one for one in gone if one.validity == validity(listed)]
        is_clear = len(before) == 1 == sum(validity(one) == validity(listed) for one in new)
        return before[0] if is_clear else None

    def _is_left_out(self, listed: Listed, name: str, role: str) -> bool:
        """With the folders inside it, by the name that is shown or the server's own."""
        own = {name.casefold(), names.readable(listed.wire_name).casefold(), role}
        return any(
            one in own or (one != INBOX and name.casefold().startswith(f"{one}/"))
            for one in map(str.casefold, filter(None, self._settings.left_out))
        )
