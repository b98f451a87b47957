"""The app as the demo runs it."""

from aionda_tui.account.session import Session
from aionda_tui.ui.app import AiondaApp
from aionda_tui.ui.notices import say


class DemoApp(AiondaApp):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session, greeting="This is the demo. Write to anyone, and an answer comes back."
        )
        self.offers_lock = True

    def lock(self) -> None:
        say(self.screen, "The demo cannot lock: that restarts the process, and so ends its server.")
