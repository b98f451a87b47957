"""Reading an archived message, and saving it or its attachments. The server logs each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.binding import Binding

from aionda_tui.archive.reading import Item, Reader
from aionda_tui.base.files import save_beside
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.ui.archive.pages import mail_page
from aionda_tui.ui.archive.view import ArchiveView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, key_bar, scroll_hint, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker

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


class Reading(ArchiveView):
    def read(self, number: int) -> None:
        reader = Reader(self.opened)

        def work() -> tuple[Item, Message]:
            item = reader.read(number, "VIEW_EMAIL")
            return item, parse_message(item.raw)

        def show(result: tuple[Item, Message]) -> None:
            self.app.push_screen(_MailPager(*result, partial(self._choose, number, result[1])))

        self.run(work, show)

    def _choose(self, number: int, message: Message) -> None:
        choices = [Choice("The whole message, as it was archived", -1)]
        choices += [Choice(one.name, index) for index, one in enumerate(message.attachments)]
        if message.attachments:
            ask(self, Picker("Save what?", choices), partial(self._save, number))
        else:
            self._save(number, -1)

    def _save(self, number: int, attachment: int) -> None:
        reader, store = Reader(self.opened), self.session.store

        def write(directory: Path) -> Path:
            if attachment < 0:
                raw = reader.read(number, "EXPORT_EMAIL").raw
                return save_beside(directory, f"block-{number}.eml", raw)
            file = parse_message(reader.read(number, "VIEW_ATTACHMENT").raw).attachments[attachment]
            return save_beside(directory, file.name, file.data)

        def save(typed: str) -> None:
            self.run(
                partial(write, typed_path(typed)), lambda path: self.say(f"Saved {path}", "good")
            )

        ask(
            self, PathPrompt("Save in the directory", store.setting(_DIRECTORY_SETTING, "~/")), save
        )
