"""Importing and exporting from inside the app, with progress in the notice line."""

import time
from collections.abc import Callable

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import Noticed, ask, reporting
from aionda_tui.ui.widgets.dialogs import PathPrompt, Question, typed_path

_BAR = 24


class Transfer(MailView):
    _transferring = False
    _next_progress = 0.0

    def action_import_mail(self) -> None:
        from aionda_tui.mail.importer import Importer, ImportReport

        folder = (
            self.folder
            if self.folder.id not in (OUTBOX, DRAFTS)
            else self.mail.library.folder(INBOX)
        )

        def progress(report: ImportReport) -> None:
            self._progress(
                f"Importing: {report.imported:,}", report.done_bytes / (report.total_bytes or 1)
            )

        def run(typed: str) -> Noticed:
            report = Importer(self.mail, None if folder.id == INBOX else folder.name, progress).run(
                [typed_path(typed)]
            )
            problems = [
                f"{one.place}: {one.reason}"
                for one in (report.failures or report.skipped * (not report.imported))
            ]
            return Noticed(" ".join([str(report), *problems[:1]]), "error" if problems else "good")

        prompt = PathPrompt(
            f"Import into {folder.name}",
            "~/",
            "An .eml file, an mbox file, a Maildir, or a directory of them.",
        )
        ask(self, prompt, lambda typed: self._start(lambda: run(typed)))

    def action_export_mail(self) -> None:
        from aionda_tui.mail.exporter import Exporter, ExportReport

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
