"""Opening a block, an audit entry or a message. The server logs each reading and saving of mail."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widget import Widget

from aionda_tui.archive.reading import Item, Reader
from aionda_tui.base.files import save_beside
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.protocol.archive.commands import AuditEntry
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.pages import block_page, entry_page, mail_page
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, key_bar, scroll_hint, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_DIRECTORY_SETTING = "ui.save_directory"


class _MailPager(Pager):
    BINDINGS = [Binding("w", "save")]

    def __init__(self, item: Item, message: Message, save: Callable[[], None]) -> None:
        super().__init__(f"Block {item.number}: {item.subject}", partial(mail_page, item, message))
        self._save = save

    def content(self) -> ComposeResult:
        yield self._pages
        yield key_bar({**scroll_hint(), "w": "save", "q": "close"})

    def action_save(self) -> None:
        self.answer(None)
        self._save()


class Reading:
    def __init__(self, pane: Widget, access: Access, views: Views) -> None:
        self._pane = pane
        self._access = access
        self._views = views

    def inspect_block(self) -> None:
        if item := self._views.item:
            hold = None if self._views.on_copy else self._views.chain.holds.get(item.number)
            self._pane.app.push_screen(
                Pager(f"Block {item.number}", partial(block_page, item, hold))
            )

    def show_entry(self, entry: AuditEntry) -> None:
        title = f"Audit entry {entry.number}: {entry.action[:60]}"
        self._pane.app.push_screen(Pager(title, partial(entry_page, entry)))

    def read(self, number: int) -> None:
        reader = Reader(self._access.opened)

        def work() -> tuple[Item, Message]:
            item = reader.read(number, "VIEW_EMAIL")
            return item, parse_message(item.raw)

        def show(result: tuple[Item, Message]) -> None:
            self._pane.app.push_screen(
                _MailPager(*result, partial(self._choose, number, result[1]))
            )

        in_background(self._pane, work, show)

    def _choose(self, number: int, message: Message) -> None:
        choices = [Choice("The whole message, as it was archived", -1)]
        choices += [Choice(one.name, index) for index, one in enumerate(message.attachments)]
        if message.attachments:
            ask(self._pane, Picker("Save what?", choices), partial(self._save, number))
        else:
            self._save(number, -1)

    def _save(self, number: int, attachment: int) -> None:
        reader, store = Reader(self._access.opened), self._access.company.session.store

        def write(directory: Path) -> Path:
            if attachment < 0:
                raw = reader.read(number, "EXPORT_EMAIL").raw
                return save_beside(directory, f"block-{number}.eml", raw)
            file = parse_message(reader.read(number, "VIEW_ATTACHMENT").raw).attachments[attachment]
            return save_beside(directory, file.name, file.data)

        def saved(path: Path) -> None:
            say(self._pane, f"Saved {path}", "good")

        def save(typed: str) -> None:
            in_background(self._pane, partial(write, typed_path(typed)), saved, delays_lock=True)

        prompt = PathPrompt("Save in the directory", store.setting(_DIRECTORY_SETTING, "~/"))
        ask(self._pane, prompt, save)
