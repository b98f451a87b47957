"""Importing and exporting from inside the app, with progress in the notice line."""

import time
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX
from aionda_tui.mail.service import Mail
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.notices import Noticed, ask, say
from aionda_tui.ui.widgets.dialogs import PathPrompt, Question, text_pager, typed_path
from aionda_tui.ui.work import in_background

if TYPE_CHECKING:
    from aionda_tui.mail.transfer.import_report import ImportReport
    from aionda_tui.mail.transfer.importer import Importer

_BAR = 24


class Transfers:
    def __init__(self, pane: Widget, view: MailView) -> None:
        self._pane = pane
        self._view = view
        self._is_running = False
        self._next_progress = 0.0

    def import_files(self) -> None:
        mail, folder = self._view.place.mail, self._view.place.folder
        if folder.id in (INBOX, OUTBOX, DRAFTS):
            folder = mail.library.folder(INBOX)
        target = None if folder.id == INBOX else folder.name

        def run(typed: str) -> Noticed:
            return self._concluded(self._importer(mail, target).run([typed_path(typed)]))

        prompt = PathPrompt(
            f"Import into {folder.name}",
            "~/",
            "An .eml file, an mbox (also gzipped, or from Gmail Takeout), a Maildir,"
            " or a directory of them, such as Thunderbird's.",
        )
        ask(self._pane, prompt, lambda typed: self._start(lambda: run(typed)))

    def import_imap(self) -> None:
        from aionda_tui.mail.transfer.imap import ImapAccount, ImapConnection
        from aionda_tui.ui.start.form import Field, Form

        def try_login(values: list[str]) -> Callable[[], Noticed]:
            """While the form is still there to be corrected."""
            server, user, password, folder, ca_file = values
            account = ImapAccount.parse(server, user, typed_path(ca_file) if ca_file else None)
            importer = self._importer(self._view.place.mail, folder)
            with closing(ImapConnection(account, password)) as connection:
                connection.open()
            return lambda: self._concluded(importer.run_imap(account, password))

        fields = [
            Field("Server", placeholder="imap.example.org"),
            Field("User"),
            Field("Password", secret=True),
            Field("Below folder", placeholder="optional"),
            Field("CA file", placeholder="optional, for a private authority"),
        ]
        intro = (
            "Copies every folder, and changes nothing there. The password is not kept."
            " Run it again to resume, or to fetch what is new."
        )
        form = Form(
            "Import an IMAP account", intro, fields, try_login, busy="Logging in…", leave="cancel"
        )
        ask(self._pane, form, self._start)

    def _importer(self, mail: Mail, folder: str | None) -> "Importer":
        from aionda_tui.mail.transfer.importer import Importer

        return Importer(
            mail,
            folder,
            lambda report: self._progress(f"Importing: {report.imported:,}", report.fraction),
        )

    def _concluded(self, report: "ImportReport") -> Noticed:
        """Called on the worker's thread. Several problems get a page of their own."""
        unusable = report.failures or report.skipped * (not report.imported + report.duplicates)
        problems = [clean_line(f"{one.place}: {one.reason}") for one in unusable]
        if report.stopped_by:
            problems.insert(0, f"{report.stopped_by} Run it again to go on.")

        if len(problems) > 1:
            self._pane.app.call_from_thread(
                lambda: ask(self._pane, text_pager("Not imported", problems), lambda _: None)
            )
        return Noticed(" ".join([str(report), *problems[:1]]), "error" if problems else "good")

    def export_all(self) -> None:
        from aionda_tui.mail.transfer.exporter import Exporter, ExportReport

        library = self._view.place.mail.library

        def progress(report: ExportReport) -> None:
            self._progress(f"Exporting: {report.written:,}", report.written / (report.total or 1))

        def run(typed: str, kind: str) -> Noticed:
            exporter = Exporter(library, library.folders(), progress)
            report = (exporter.to_maildir if kind == "d" else exporter.to_mbox)(typed_path(typed))
            done = f"Exported {counted(report.written, 'message')} to {typed}."
            if report.left_out:
                return Noticed(
                    f"{done} Left out {report.left_out:,}: damaged or not downloaded.", "error"
                )
            return Noticed(done, "good")

        def choose_place(kind: str) -> None:
            prompt = PathPrompt("Export to", "~/mail-export" + ("" if kind == "d" else ".mbox"))
            ask(self._pane, prompt, lambda typed: self._start(lambda: run(typed, kind)))

        text = "The export is not encrypted. A Maildir keeps your folders; an mbox is one file."
        ask(
            self._pane,
            Question("Export all mail", text, {"d": "Maildir", "b": "mbox"}),
            choose_place,
        )

    def _start(self, work: Callable[[], Noticed]) -> None:
        if self._is_running:
            raise InputError("An import or export is still running.")
        self._is_running = True
        pane = self._pane
        in_background(pane, work, pane.post_message, afterwards=self._ended, delays_lock=True)

    def _ended(self) -> None:
        self._is_running = False
        self._view.changed()

    def _progress(self, label: str, fraction: float) -> None:
        if not self._pane.is_attached:
            raise InputError("Stopped.")  # The app has quit.
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + 0.2
            filled = round(_BAR * min(fraction, 1))
            bar = "━" * filled + "─" * (_BAR - filled)
            say(self._pane, f"{bar} {fraction:.0%}  {label}", lasting=True)
