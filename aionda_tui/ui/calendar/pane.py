"""The calendar's tab. Until it is first opened it is empty, so that it costs start-up nothing."""

from typing import TYPE_CHECKING

from aionda_tui.ui.pane import Pane, reporting

if TYPE_CHECKING:
    from aionda_tui.ui.calendar.planner import Planner


class CalendarPane(Pane):
    LABEL = "Calendar"
    SCOPE = "calendar_tab"
    ON_HOSTED = True
    _planner: "Planner | None" = None

    def activate(self) -> None:
        if self._planner:
            self._planner.activate()
            return
        self.can_focus = True  # Keys that are typed ahead wait here until there is an agenda.
        self.screen.set_focus(self)
        self.call_later(self._open)

    async def _open(self) -> None:
        from aionda_tui.ui.calendar.planner import Planner

        with reporting(self):
            if self._planner is None:
                self._planner = Planner(self.session)
                await self.mount(self._planner)
            if self.display:
                self._planner.activate()
            self.can_focus = False

    def hints(self) -> list[str]:
        return self._planner.hints() if self._planner else []
