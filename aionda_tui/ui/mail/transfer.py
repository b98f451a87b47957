"""Importing and exporting from inside the app, with progress in the notice line."""

import time
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING

from rich.segment import Segment

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import Noticed, ask, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, Question, typed_path

if TYPE_CHECKING:
    from aionda_tui.mail.transfer.import_report import ImportReport
    from aionda_tui.mail.transfer.importer import Importer

_BAR = 24


class Transfer(MailView):
    _transferring = False
    _next_progress = 0.0

    def action_import_mail(self) -> None:
        folder = (
            self.folder
            if self.folder.id not in (OUTBOX, DRAFTS)
            else self.mail.library.folder(INBOX)
        )
        target = None if folder.id == INBOX else folder.name

        def run(typed: str) -> Noticed:
            return self._concluded(self._importer(target).run([typed_path(typed)]))

        prompt = PathPrompt(
            f"Import into {folder.name}",
            "~/",
            "An .eml file, an mbox (also gzipped, or from Gmail Takeout), a Maildir,"
            " or a directory of them, such as Thunderbird's.",
        )
        ask(self, prompt, lambda typed: self._start(lambda: run(typed)))

    def action_import_imap(self) -> None:
        from aionda_tui.mail.transfer.imap import ImapAccount, ImapConnection
        from aionda_tui.ui.start.form import Field, Form

        def try_login(values: list[str]) -> Callable[[], Noticed]:
            """While the form is still there to be corrected."""
            server, user, password, folder, ca_file = values
            account = ImapAccount.parse(server, user, typed_path(ca_file) if ca_file else None)
            importer = self._importer(folder)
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
        ask(self, form, self._start)

    def _importer(self, folder: str | None) -> "Importer":
        from aionda_tui.mail.transfer.importer import Importer

        return Importer(
            self.mail,
            folder,
            lambda report: self._progress(f"Importing: {report.imported:,}", report.fraction),
        )

    def _concluded(self, report: "ImportReport") -> Noticed:
        """Called on the worker's thread. Several problems get a page of their own."""
        unusable = report.failures or report.skipped * (not report.imported + report.duplicates)
        problems = [clean_line(f"{one.place}: {one.reason}") for one in unusable]
        if report.stopped_by:
            problems.insert(0, f"{report.stopped_by} Run it again to go on.")

        def page(palette: Palette, width: int) -> list[Line]:
            return [[Segment(line, palette.text)] for one in problems for line in wrap(one, width)]

        if len(problems) > 1:
            self.app.call_from_thread(
                lambda: ask(self, Pager("Not imported", page), lambda _: None)
            )
        return Noticed(" ".join([str(report), *problems[:1]]), "error" if problems else "good")

    def action_export_mail(self) -> None:
        from aionda_tui.mail.transfer.exporter import Exporter, ExportReport

        def progress(report: ExportReport) -> None:
            self._progress(f"Exporting: {report.written:,}", report.written / (report.total or 1))

        def run(typed: str, kind: str) -> Noticed:
            exporter = Exporter(self.mail.library, self.mail.library.folders(), progress)
            report = (exporter.to_maildir if kind == "d" else exporter.to_mbox)(typed_path(typed))
            done = f"Exported {counted(report.written, 'message')} to {typed}."
            if report.left_out:
                return Noticed(
                    f"{done} Left out {report.left_out:,}: damaged or not downloaded.", "error"
                )
            return Noticed(done, "good")

        def choose_place(kind: str) -> None:
            prompt = PathPrompt("Export to", "~/mail-export" + ("" if kind == "d" else ".mbox"))
            ask(self, prompt, lambda typed: self._start(lambda: run(typed, kind)))

        text = "The export is not encrypted. A Maildir keeps your folders; an mbox is one file."
        ask(self, Question("Export all mail", text, {"d": "Maildir", "b": "mbox"}), choose_place)

    def _start(self, work: Callable[[], Noticed]) -> None:
        if self._transferring:
            raise InputError("An import or export is still running.")
        self._transferring = True

        async def run() -> None:
            with reporting(self):
                try:
                    self.post_message(await in_thread(work))
                finally:
                    self._transferring = False
                    self.changed()

        self.run_worker(run(), "transfer")

    def _progress(self, label: str, fraction: float) -> None:
        if not self.is_attached:
            raise InputError("Stopped.")  # The app has quit.
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + 0.2
            filled = round(_BAR * min(fraction, 1))
            self.post_message(
                Noticed(
                    f"{'━' * filled}{'─' * (_BAR - filled)} {fraction:.0%}  {label}", lasting=True
                )
            )
