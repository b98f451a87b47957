"""What the address book and the calendar do alike: sending changes on, importing and exporting."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.account.items import sync_items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.contacts.transfer import ImportReport, write_new
from aionda_tui.ui.notices import Noticed, ask, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, typed_path
from aionda_tui.ui.work import in_thread


def push_soon(widget: Widget, session: Session) -> None:
    """If this fails the change stays queued, and mail's sync sends it or says why not."""

    async def push() -> None:
        with suppress(AiondaError, OSError):
            await in_thread(lambda: sync_items(session))

    widget.run_worker(push(), "items")


def ask_import(
    widget: Widget, title: str, work: Callable[[list[Path]], ImportReport], done: Callable[[], None]
) -> None:
    async def run(path: Path) -> None:
        with reporting(widget):
            report = await in_thread(lambda: work([path]))
            done()
            widget.post_message(Noticed(str(report), "warning" if report.problems else "good"))

            remarks = [*report.warnings, *report.problems]

            def page(palette: Palette, width: int) -> list[Line]:
                pieces = (piece for line in remarks for piece in wrap(line, width))
                return [[Segment(piece, palette.text)] for piece in pieces]

            if remarks:
                widget.app.push_screen(Pager(str(report), page))

    def begin(typed: str) -> None:
        if typed:
            widget.post_message(Noticed("Importing…", lasting=True))
            widget.run_worker(run(typed_path(typed)), "import")

    ask(widget, PathPrompt(title), begin)


def ask_export(widget: Widget, what: str, name: str, work: Callable[[], bytes]) -> None:
    async def run(path: Path) -> None:
        with reporting(widget):
            await in_thread(lambda: write_new(path, work()))
            widget.post_message(Noticed(f"Exported {what} to {path}", "good"))

    prompt = PathPrompt(f"Export {what} to", f"~/{name}", "The file is not encrypted.")
    ask(widget, prompt, lambda typed: widget.run_worker(run(typed_path(typed)), "export"))
