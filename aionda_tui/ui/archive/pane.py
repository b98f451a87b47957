"""The archive's tab. It is empty until it is first opened, and so costs the first screen nothing."""

from typing import TYPE_CHECKING

from aionda_tui.ui.pane import Pane, reporting

if TYPE_CHECKING:
    from aionda_tui.ui.archive.desk import Desk


class ArchivePane(Pane):
    LABEL = "Archive"
    SCOPE = "archive_tab"
    _desk: "Desk | None" = None

    def activate(self) -> None:
        if self._desk:
            self._desk.activate()
            return
        self.can_focus = True  # Keys that are typed ahead wait here.
        self.screen.set_focus(self)
        self.call_later(self._open)

    async def _open(self) -> None:
        from aionda_tui.ui.archive.desk import Desk

        with reporting(self):
            if self._desk is None:
                self._desk = Desk(self.session)
                await self.mount(self._desk)
            if self.display:
                self._desk.activate()
            self.can_focus = False

    def hints(self) -> list[str]:
        return self._desk.hints() if self._desk else []
