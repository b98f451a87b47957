"""Drive's tab. Until it is first opened it is empty, so that it costs mail's first screen nothing."""

from typing import TYPE_CHECKING

from aionda_tui.ui.pane import Pane, reporting

if TYPE_CHECKING:
    from aionda_tui.ui.drive.browser import Browser


class DrivePane(Pane):
    LABEL = "Drive"
    SCOPE = "drive_tab"
    _browser: "Browser | None" = None

    def activate(self) -> None:
        if self._browser:
            self._browser.activate()
            return
        self.can_focus = True  # Keys that are typed ahead wait here until there is a list.
        self.screen.set_focus(self)
        self.call_later(self._open)

    async def _open(self) -> None:
        from aionda_tui.ui.drive.browser import Browser

        with reporting(self):
            if self._browser is None:
                self._browser = Browser(self.session)
                await self.mount(self._browser)
            if self.display:
                self._browser.activate()
            self.can_focus = False

    def hints(self) -> list[str]:
        return self._browser.hints() if self._browser else []
