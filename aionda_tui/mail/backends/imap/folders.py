"""Making, renaming and deleting mailboxes."""

from collections.abc import Iterator
from contextlib import contextmanager

from aionda_tui.mail.backend import PostponedError
from aionda_tui.mail.backends.imap import names, parking
from aionda_tui.mail.backends.imap.errors import UnexplainedError
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.scanning import open_checked
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.backends.imap.survey import Survey
from aionda_tui.mail.backends.imap.syntax import quoted
from aionda_tui.mail.model import ARCHIVE
from aionda_tui.protocol.errors import ErrorCode, RefusedError


class Folders:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._mailboxes = remote.mailboxes

    def destination(self, folder: str) -> Mailbox:
        """The mailbox for a folder, which is made if the server lacks it."""
        mailbox = self._mailboxes.of_folder(folder)
        if mailbox and mailbox.is_listed:
            try:
                self._remote.open(mailbox)
            except PostponedError:
                pass  # It may have been renamed or deleted, which the list shows.
            else:
                return mailbox
        return self._remote.link.run(lambda server: self._find_or_make(server, folder))

    def _find_or_make(self, server: Server, folder: str) -> Mailbox:
        survey = self._remote.survey(server)
        mailbox = self._mailboxes.of_folder(folder)
        if mailbox and mailbox.is_listed:
            return mailbox
        if folder in names.USUAL_NAMES:
            name = names.USUAL_NAMES[folder].partition(",")[0]
        else:
            name = self._remote.store.value("SELECT name FROM folders WHERE id = ?", folder)
        if not (name := name or (mailbox.name if mailbox else "")):
            return self._find_or_make(server, ARCHIVE)  # As for the mail of any deleted folder.
        wire_name = server.namespaces.wire_name(name, survey.separator)
        wire_name = self._make(server, survey, wire_name, names.SPECIAL_USE.get(folder, b""))
        return self._adopt(server, wire_name, folder)

    def save(self, folder: str, name: str) -> None:
        def save(server: Server) -> None:
            survey = self._remote.survey(server)
            wire_name = server.namespaces.wire_name(name, survey.separator)
            mailbox = self._mailboxes.of_folder(folder)
            if mailbox and mailbox.is_listed:
                if name != mailbox.name and wire_name != mailbox.wire_name:
                    self._rename(server, survey, mailbox, wire_name)
                return
            if not self._listed(wire_name):
                wire_name = self._make(server, survey, wire_name)
            self._adopt(server, wire_name, folder)

        self._remote.link.run(save)

    def _make(self, server: Server, survey: Survey, wire_name: bytes, use: bytes = b"") -> bytes:
        """Returns the name that it got. A server may want all inside INBOX without saying so."""
        try:
            self._create(server, wire_name, use)
        except RefusedError as error:
            inside = names.INBOX_NAME + survey.separator.encode("latin-1")
            is_flat = any(not one.startswith(names.INBOX_NAME) for one in survey.listed)
            is_told = server.offers(b"NAMESPACE") or wire_name.startswith(inside)
            if not error.is_final or is_flat or is_told or not survey.separator:
                raise
            if not self._listed(wire_name := inside + wire_name):
                self._create(server, wire_name, use)
        return wire_name

    def _create(self, server: Server, wire_name: bytes, use: bytes = b"") -> None:
        command = b"CREATE " + quoted(wire_name)
        may_mark = use and server.offers(b"CREATE-SPECIAL-USE")
        if not (may_mark and server.exchange([b"%b (USE (%b))" % (command, use)])[0].is_ok):
            with _final_if_unexplained():
                server.ask(command, f"make the folder {names.readable(wire_name)}")
        server.exchange([b"SUBSCRIBE " + quoted(wire_name)])  # Many clients show only those.

    def _listed(self, wire_name: bytes) -> Mailbox | None:
        listed = (one for one in self._mailboxes.all().values() if one.is_listed)
        return next((one for one in listed if one.wire_name == wire_name), None)

    def _adopt(self, server: Server, wire_name: bytes, folder: str) -> Mailbox:
        self._remote.survey(server)
        if not (mailbox := self._listed(wire_name)):
            raise RefusedError(
                ErrorCode.NOT_FOUND,
                f"{server.account}: The server does not list {names.readable(wire_name)}.",
            )
        if folder not in (mailbox.role, mailbox.folder_id, *names.USUAL_NAMES):
            with self._remote.store.transaction():
                if earlier := self._mailboxes.of_folder(folder):
                    self._mailboxes.change(earlier, folder_id=mailbox.folder_id)
                self._mailboxes.change(mailbox, folder_id=folder)
                self._remote.mirror.announce_all_in(mailbox)
        return mailbox

    def _rename(self, server: Server, survey: Survey, mailbox: Mailbox, wire_name: bytes) -> None:
        """The server renames the mailboxes inside it too."""
        old, separator = mailbox.wire_name, survey.separator.encode("latin-1")
        with _final_if_unexplained():
            server.ask(b"RENAME %b %b" % (quoted(old), quoted(wire_name)), f"rename {mailbox.name}")
        known = {one.wire_name: one for one in self._mailboxes.all().values()}
        renamed = {
            name: wire_name + name.removeprefix(old)
            for name, one in known.items()
            if one.is_listed and (name == old or (separator and name.startswith(old + separator)))
        }
        with self._remote.store.transaction():
            for before, after in renamed.items():
                if after in known and after not in renamed:  # One that had this name long ago.
                    self._mailboxes.change(known[after], wire_name=before)
                self._mailboxes.change(known[before], wire_name=after)
        server.exchange(
            [
                *(b"UNSUBSCRIBE " + quoted(one) for one in renamed),
                *(b"SUBSCRIBE " + quoted(one) for one in renamed.values()),
            ]
        )
        self._remote.survey(server)

    def delete_if_empty(self, folder: str) -> Mailbox | None:
        """Returns the mailbox if it has mail. On Gmail it is a label, which its mail outlasts."""

        def delete(server: Server) -> Mailbox | None:
            self._remote.survey(server)
            if not ((mailbox := self._mailboxes.of_folder(folder)) and mailbox.is_listed):
                return None
            messages = open_checked(server, self._remote.mirror, mailbox).messages
            if messages and not server.is_gmail and len(server.search(b"DELETED")) < messages:
                return mailbox
            if parking.waits_for(self._remote.store, mailbox.id):
                raise UnexplainedError(
                    f"{server.account}: {mailbox.name} has come back empty. In case that is a"
                    " mistake, it is not deleted yet."
                )
            server.leave()
            with _final_if_unexplained():
                server.ask(b"DELETE " + quoted(mailbox.wire_name), f"delete {mailbox.name}")
            with self._remote.store.transaction():
                self._remote.mirror.clear(mailbox)
                self._mailboxes.change(mailbox, is_listed=False)
            server.exchange([b"UNSUBSCRIBE " + quoted(mailbox.wire_name)])
            return None

        return self._remote.link.run(delete)


@contextmanager
def _final_if_unexplained() -> Iterator[None]:
    """A name that the server does not take today, it will not take tomorrow."""
    try:
        yield
    except UnexplainedError as error:
        raise RefusedError(ErrorCode.BAD_REQUEST, str(error)) from None
