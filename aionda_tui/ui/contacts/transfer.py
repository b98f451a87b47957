"""Importing and exporting files, which the address book and the calendar do alike."""

from collections.abc import Callable
from pathlib import Path

from textual.widget import Widget

from aionda_tui.contacts.transfer import ImportReport, write_new
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import PathPrompt, text_pager, typed_path
from aionda_tui.ui.work import in_background


def ask_import(
    widget: Widget, title: str, work: Callable[[list[Path]], ImportReport], done: Callable[[], None]
) -> None:
    def conclude(report: ImportReport) -> None:
        done()
        say(widget, str(report), "warning" if report.problems else "good")
        if remarks := [*report.warnings, *report.problems]:
            widget.app.push_screen(text_pager(str(report), remarks))

    def begin(typed: str) -> None:
        if typed:
            say(widget, "Importing…", lasting=True)
            in_background(widget, lambda: work([typed_path(typed)]), conclude, delays_lock=True)

    ask(widget, PathPrompt(title), begin)


def ask_export(widget: Widget, what: str, name: str, work: Callable[[], bytes]) -> None:
    def begin(typed: str) -> None:
        path = typed_path(typed)
        in_background(
            widget,
            lambda: write_new(path, work()),
            lambda _: say(widget, f"Exported {what} to {path}", "good"),
            delays_lock=True,
        )

    ask(widget, PathPrompt(f"Export {what} to", f"~/{name}", "The file is not encrypted."), begin)
