"""The reader: a whole conversation, with what has been read folded to a line."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rich.cells import cell_len
from textual.geometry import Region
from textual.message import Message as UiMessage
from textual.strip import Strip

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import Condition, Summary
from aionda_tui.mime.message import Message
from aionda_tui.pgp.model import NotYetError
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.mail.reader.band import notes_on
from aionda_tui.ui.mail.reader.layout import Layout
from aionda_tui.ui.mail.reader.note import Note
from aionda_tui.ui.notices import HintsChanged
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Scrolled
from aionda_tui.ui.work import in_thread, start_steps

if TYPE_CHECKING:
    from aionda_tui.ui.mail.reader.pictures import Picture

_PICTURES_SETTING = "ui.mail.pictures"
_UNFOLDED_AT_FIRST = 20
_ONE_AT_A_TIME = threading.Lock()
_DECRYPTING = Note("… OpenPGP", "Decrypting…", "muted")


class Reader(Scrolled):
    SCOPE = "reader"

    class Turned(UiMessage):
        """Another message is current, or unfolded."""

    def __init__(self, mailboxes: Mailboxes) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE)
        self._mailboxes = mailboxes
        self._mail = mailboxes.first
        """The account of what is shown."""
        self.row: Summary | None = None
        """The row of the list that this shows."""
        self.unsent: Mapping[str, Pending] = {}
        self._shows_pictures = mailboxes.session.store.setting(_PICTURES_SETTING, True)
        self._pictures: dict[str, list[Picture]] = {}
        self._part_only: set[str] = set()
        self._decrypting: set[str] = set()
        self._decrypters_turn = asyncio.Lock()
        self._notes: dict[str, list[Note]] = {}
        self._threaded = False
        self._thread: list[Summary] = []
        self._unfolded: dict[str, Message] = {}
        self._current = 0
        self._lines: list[Line] = []
        self._starts: list[int] = []
        self._layout_used: Layout | None = None
        self._full_headers = False
        self._all_quotes = False
        self._prefer_html = False

    @property
    def current(self) -> Summary | None:
        return self._thread[self._current] if self._thread else None

    @property
    def message(self) -> Message | None:
        """The current one, if it is unfolded and decrypted."""
        current = self.current
        is_ready = current and current.id not in self._decrypting
        return self._unfolded.get(current.id) if current and is_ready else None

    def shows_part_only(self, message_id: str) -> bool:
        """Whether only its protected part is shown."""
        return message_id in self._part_only

    @property
    def has_several(self) -> bool:
        return len(self._thread) > 1

    @property
    def place(self) -> str:
        return f"{self._current + 1} of {len(self._thread)}" if self.has_several else ""

    def unread_on_show(self) -> list[str]:
        return [one.id for one in self._thread if one.unread and one.id in self._unfolded]

    def previews_on_show(self) -> list[str]:
        return [
            one.id
            for one in self._thread
            if one.condition is Condition.PREVIEW and one.id in self._unfolded
        ]

    def show(self, row: Summary | None, *, threaded: bool) -> None:
        self.row, self._threaded = row, threaded
        self._mail = self._mailboxes[row.account] if row else self._mail
        self._thread = self._read_thread()
        ids = [one.id for one in self._thread]
        self._current = ids.index(row.id) if row and row.id in ids else max(0, len(ids) - 1)
        unread = [one.id for one in self._thread if one.unread][:_UNFOLDED_AT_FIRST]
        self._unfolded, self._all_quotes, self._prefer_html, self.top = {}, False, False, 0
        self._notes, self._pictures, self._part_only, self._decrypting = {}, {}, set(), set()
        self._unfold([*unread, *ids[self._current :][:1]])
        self._lay_out(to_first_unfolded=True)

    def reload(self) -> None:
        """Take in new flags and new messages without moving what is being read."""
        self._notes = {}
        current, before = self.current, {one.id: one.condition for one in self._thread}
        self._thread = self._read_thread()
        ids = [one.id for one in self._thread]
        self._current = (
            ids.index(current.id) if current and current.id in ids else max(0, len(ids) - 1)
        )
        self._unfold(
            [
                one.id
                for one in self._thread
                if one.id in self._unfolded and before.get(one.id) != one.condition
            ]
        )
        self._lay_out()

    def _read_thread(self) -> list[Summary]:
        row = self._mail.library.summary(self.row.id) if self.row else None
        if row is None or self.row is None:
            return []
        return (
            self._mail.library.thread(replace(row, folder=self.row.folder))
            if self._threaded
            else [row]
        )

    def _unfold(self, ids: list[str]) -> None:
        for one in dict.fromkeys(ids):
            self._decrypting.discard(one)
            try:
                message = self._mail.read(
                    one, prefer_html=self._prefer_html, part_only=one in self._part_only, wait=False
                )
            except NotYetError as later:
                message = replace(later.outside, text="", html="", attachments=[])
                self._decrypting.add(one)
                start_steps(self, partial(self._decrypt, one, message, later.work))
            except InputError:  # Deleted just now, by sync.
                self._unfolded.pop(one, None)
                continue
            self._unfolded[one] = message
            self._notes.pop(one, None)
            self._pictures.pop(one, None)
            if self._shows_pictures and message.attachments:
                start_steps(self, partial(self._decode_pictures, one, message))

    async def _decrypt(self, message_id: str, headers: Message, work: Callable[[], object]) -> None:
        async with self._decrypters_turn:  # By then, the cursor may have moved on.
            if self._unfolded.get(message_id) is headers:
                await in_thread(work)
            if self._unfolded.get(message_id) is headers:
                self._unfold([message_id])
                self._lay_out()
                self.post_message(HintsChanged())

    async def _decode_pictures(self, message_id: str, message: Message) -> None:
        from aionda_tui.ui.mail.reader.pictures import is_picture, pictures_in

        if not any(map(is_picture, message.attachments)):
            return
        colour = not self.app.no_color

        def work() -> list["Picture"]:
            with _ONE_AT_A_TIME:  # By its turn, the cursor may have moved on.
                is_shown = self._unfolded.get(message_id) is message
                return pictures_in(message, colour=colour) if is_shown else []

        pictures = await in_thread(work)
        if self._unfolded.get(message_id) is message:
            self._pictures[message_id] = pictures
            self._lay_out()

    def read_again(self) -> None:
        """After a change to how messages are opened, such as a new key."""
        self._unfold(list(self._unfolded))
        self._lay_out()

    def toggle_protected_part(self) -> None:
        if self.current:
            self._part_only ^= {self.current.id}
            self._unfold([self.current.id])
            self._turn_to(self._current)

    def _wanted_layout(self) -> Layout:
        return Layout(self.palette, self.size.width - 1, self._full_headers, self._all_quotes)

    def _lay_out(self, *, to_first_unfolded: bool = False) -> None:
        self._lines, self._starts, self._layout_used = [], [], None
        if not self.size.width:
            return  # Hidden. It is laid out when it gets a size.
        layout = self._layout_used = self._wanted_layout()
        title = self.row.subject if self.row else ""
        for index, summary in enumerate(self._thread):
            self._starts.append(len(self._lines))
            current = index == self._current
            if message := self._unfolded.get(summary.id):
                if summary.id in self._decrypting:
                    self._notes[summary.id] = [_DECRYPTING]
                elif summary.id not in self._notes:
                    self._notes[summary.id] = notes_on(self._mail, summary, message)
                unsent = self.unsent.get(summary.id)
                waiting = [Note("Outbox", unsent.status, "warning")] if unsent else []
                in_title = (
                    _topic(message.subject) == _topic(title) and cell_len(title) < layout.width - 10
                )
                self._lines += layout.unfolded(
                    summary,
                    message,
                    [*waiting, *self._notes[summary.id]],
                    self._pictures.get(summary.id, ()),
                    current=current,
                    with_subject=not in_title,
                )
            else:
                self._lines += layout.folded(summary, current=current)
        if to_first_unfolded:
            starts = (
                start
                for start, one in zip(self._starts, self._thread, strict=True)
                if one.id in self._unfolded
            )
            self.top = next(starts, 0) - 2
        self.scroll_lines(self.top)
        if to_first_unfolded:
            self.refresh()
        else:
            self.redraw()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Not on the resize event, which comes after the first frame and would leave that blank."""
        if self._layout_used != self._wanted_layout():
            self._lay_out(to_first_unfolded=self._layout_used is None)
        return super().render_lines(crop)

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self._lay_out())

    @property
    def line_count(self) -> int:
        return len(self._lines)

    def line(self, index: int, width: int) -> Line:  # noqa: ARG002
        return self._lines[index]

    def toggle_headers(self) -> None:
        self._full_headers = not self._full_headers
        self._turn_to(self._current)

    def toggle_html(self) -> bool:
        self._prefer_html = not self._prefer_html
        self.read_again()
        return self._prefer_html

    def toggle_quotes(self) -> None:
        self._all_quotes = not self._all_quotes
        self._lay_out()

    def toggle_pictures(self) -> bool:
        self._shows_pictures = not self._shows_pictures
        self._mailboxes.session.store.save_setting(_PICTURES_SETTING, self._shows_pictures)
        self.read_again()
        return self._shows_pictures

    def turn(self, direction: int) -> None:
        self._turn_to(self._current + direction)

    def toggle_folded(self) -> None:
        if self.current and self._unfolded.pop(self.current.id, None):
            self._lay_out()
        else:
            self._turn_to(self._current)

    def _turn_to(self, index: int) -> None:
        if not 0 <= index < len(self._thread):
            return
        self._current = index
        self._unfold([one.id for one in [self._thread[index]] if one.id not in self._unfolded])
        self._lay_out()
        if self._starts:
            self.scroll_lines(self._starts[index] - 1)
        self.post_message(self.Turned())


def _topic(subject: str) -> str:
    return subject.lower().replace("re: ", "")
