"""The messages that the reader has open: parsed when first shown, and decrypted behind the screen."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message
from aionda_tui.pgp.model import NotYetError
from aionda_tui.ui.mail.reader.body import Body
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.work import in_thread, start_steps

if TYPE_CHECKING:
    from aionda_tui.ui.mail.reader.pictures import Picture

_PICTURES_SETTING = "ui.mail.pictures"
_KEPT = 40
_ONE_AT_A_TIME = threading.Lock()


@dataclass(repr=False, eq=False)
class Content:
    message: Message
    is_decrypting: bool = False
    """Until then, the message has only its headers."""
    pictures: list["Picture"] = field(default_factory=list)
    _laid_out: tuple[Body, list[Line]] | None = None

    def lines(self, body: Body) -> list[Line]:
        if self._laid_out is None or self._laid_out[0] != body:
            self._laid_out = body, list(body.lines(self.message, list(self.pictures)))
        return self._laid_out[1]

    def add(self, pictures: list["Picture"]) -> None:
        self.pictures, self._laid_out = pictures, None


class Opened:
    def __init__(self, owner: Widget, mail: Mail, changed: Callable[[], None]) -> None:
        """`changed` is called when a message has more to show."""
        self._owner = owner
        self._changed = changed
        self._store = mail.session.owner.store
        self._shows_pictures = self._store.setting(_PICTURES_SETTING, True)
        self._decrypters_turn = asyncio.Lock()
        self._contents: dict[str, Content] = {}
        self.mail = mail
        self.part_only: set[str] = set()
        """Those of which only the protected part is shown."""
        self.prefers_html = False

    def begin(self, mail: Mail) -> None:
        """With another conversation."""
        self.mail, self._contents, self.part_only, self.prefers_html = mail, {}, set(), False

    def forget(self, message_id: str) -> None:
        self._contents.pop(message_id, None)

    def forget_all(self) -> None:
        self._contents.clear()

    def toggle_pictures(self) -> bool:
        self._shows_pictures = not self._shows_pictures
        self._store.save_setting(_PICTURES_SETTING, self._shows_pictures)
        return self._shows_pictures

    def read(self, message_id: str, *, wait: bool) -> Message:
        """In the version that is shown."""
        part_only = message_id in self.part_only
        return self.mail.read(
            message_id, prefer_html=self.prefers_html, part_only=part_only, wait=wait
        )

    def content(self, message_id: str) -> Content | None:
        """None if sync has deleted it just now."""
        if content := self._contents.pop(message_id, None) or self._load(message_id):
            self._contents[message_id] = content
        if len(self._contents) > _KEPT:
            del self._contents[next(iter(self._contents))]
        return content

    def _load(self, message_id: str) -> Content | None:
        try:
            content = Content(self.read(message_id, wait=False))
        except NotYetError as later:
            headers = replace(later.outside, text="", html="", attachments=[])
            content = Content(headers, is_decrypting=True)
            start_steps(self._owner, partial(self._decrypt, message_id, content, later.work))
        except InputError:
            return None
        if self._shows_pictures and content.message.attachments:
            start_steps(self._owner, partial(self._decode_pictures, message_id, content))
        return content

    def _is_wanted(self, message_id: str, content: Content) -> bool:
        """By the time that work has its turn, the cursor may have moved on."""
        return self._contents.get(message_id) is content

    async def _decrypt(self, message_id: str, content: Content, work: Callable[[], object]) -> None:
        async with self._decrypters_turn:
            if self._is_wanted(message_id, content):
                await in_thread(work)
            if self._is_wanted(message_id, content):
                self.forget(message_id)
                self._changed()

    async def _decode_pictures(self, message_id: str, content: Content) -> None:
        from aionda_tui.ui.mail.reader.pictures import is_picture, pictures_in

        if not any(map(is_picture, content.message.attachments)):
            return
        colour = not self._owner.app.no_color

        def work() -> list["Picture"]:
            with _ONE_AT_A_TIME:
                is_wanted = self._is_wanted(message_id, content)
                return pictures_in(content.message, colour=colour) if is_wanted else []

        content.add(await in_thread(work))
        if self._is_wanted(message_id, content):
            self._changed()
