"""Chat's place in the shell. What fills it is loaded once mail is on the screen."""

import importlib
from typing import TYPE_CHECKING

from aionda_tui.ui.background import in_thread
from aionda_tui.ui.pane import Pane, reporting

if TYPE_CHECKING:
    from aionda_tui.ui.chat.view import ChatView

_HEAD_START = 0.3  # For mail's first sync, which needs the processor more.


class ChatPane(Pane):
    LABEL = "Chat"
    SCOPE = ""
    view: "ChatView | None" = None

    def on_mount(self) -> None:
        self.call_after_refresh(self.set_timer, _HEAD_START, self._preload)

    async def _preload(self) -> None:
        await in_thread(lambda: importlib.import_module("aionda_tui.ui.chat.view"))
        self.screen.call_later(self._load)

    def activate(self) -> None:
        self.screen.call_later(self._load)  # Keys that follow wait for the screen's queue.

    async def _load(self) -> None:
        from aionda_tui.ui.chat.view import ChatView

        with reporting(self):
            if self.view is None:
                self.view = ChatView(self)
                await self.mount(self.view)
            if self.display:
                self.view.activate()

    def hints(self) -> list[str]:
        return self.view.hints() if self.view else []
