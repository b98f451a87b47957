"""Copies of the chain: writing an export, verifying one, and tampering with one as a drill."""

import time
from functools import partial
from pathlib import Path

from textual.widget import Widget

from aionda_tui.archive.drill import TAMPERINGS, drill
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.verdict import Report
from aionda_tui.base.text import clean_line, counted
from aionda_tui.protocol.archive.commands import Charter, Right
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.chain import Shown
from aionda_tui.ui.archive.verifying import Verifying
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import PathPrompt, Question, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker


class Copies:
    def __init__(self, pane: Widget, access: Access, views: Views, verifying: Verifying) -> None:
        self._pane = pane
        self._access = access
        self._views = views
        self._verifying = verifying

    @property
    def can_export(self) -> bool:
        return self._access.may(Right.EXPORT) and self._verifying.is_idle

    @property
    def can_drill(self) -> bool:
        on_block = self._views.on_chain and self._views.block_number is not None
        return on_block and self._verifying.is_intact and self._verifying.is_idle

    def close(self) -> None:
        """Leave the copy that is shown."""
        chain, reads = self._views.chain, self._access.archive is not None
        chain.show(self._verifying.live, chain.cursor if reads else None)
        self._views.bring(chain if reads else self._views.about)

    def export(self) -> None:
        archive = self._access.opened

        def export(path: Path) -> None:
            def done(report: Report) -> None:
                self._verifying.show_report(report)
                say(self._pane, f"Exported {counted(report.blocks, 'block')} to {path}", "good")

            self._verifying.check(
                partial(archive.export, path, self._verifying.report_progress), done
            )

        def chosen(typed: str) -> None:
            if (path := typed_path(typed)).is_file():
                text = "An earlier export is your evidence of what the chain was then."
                question = Question(f"Replace {path.name}?", text, {"y": "replace"})
                ask(self._pane, question, lambda _: export(path))
            else:
                export(path)

        note = "JSON that anyone can verify. It holds hashes, and no mail."
        name = time.strftime("~/archive-%Y-%m-%d-%H%M.json")
        ask(self._pane, PathPrompt("Export the chain to", name, note), chosen)

    def verify_file(self) -> None:
        def show(result: tuple[Charter, Report], against: str) -> None:
            note = f"The archive of {clean_line(result[0].name)}. " + (
                "It continues the earlier export."
                if against
                else "Only an earlier export can show that it was not rewritten as a whole."
            )
            self._views.chain.show(Shown.of(result[1], note if result[1].valid else "", "FILE"))

        def check(file: str, against: str) -> None:
            work = partial(
                verify_file,
                typed_path(file),
                typed_path(against) if against else None,
                lambda part: self._verifying.report_progress("per cent", int(100 * part), 100),
            )
            self._verifying.check(work, lambda result: show(result, against))

        def chosen(file: str) -> None:
            prompt = PathPrompt("An earlier export to compare with", note="Or leave this empty.")
            ask(self._pane, prompt, partial(check, file))

        ask(self._pane, PathPrompt("Verify the export", "~/"), chosen)

    def drill(self) -> None:
        archive, live, number = self._access.opened, self._verifying.live, self._views.chain.cursor

        def show(name: str, report: Report) -> None:
            note = f"Drill on block {number}: {name.lower()}. {key_of('archive.back')} goes back."
            shown = Shown.of(report, note, "TAMPERED COPY")
            known = {
                one.block.email_hash: one.metadata for one in (live.items if live else {}).values()
            }
            for key, item in shown.items.items():
                about = None if item.block.purged else known.get(item.block.email_hash)
                shown.items[key] = item._replace(metadata=about)
            self._views.chain.show(shown)

        def tamper(name: str) -> None:
            self._verifying.check(
                partial(drill, archive, number, TAMPERINGS[name]), partial(show, name)
            )

        title = f"Tamper with a copy of block {number}. The archive itself is not touched."
        ask(self._pane, Picker(title, [Choice(name, name) for name in TAMPERINGS]), tamper)
