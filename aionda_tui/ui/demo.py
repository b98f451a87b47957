"""The app as the demo runs it."""

from aionda_tui.account.session import Session
from aionda_tui.ui.app import AiondaApp
from aionda_tui.ui.pane import Noticed


class DemoApp(AiondaApp):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session, greeting="This is the demo. Write to anyone, and an answer comes back."
        )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action == "lock" or super().check_action(action, parameters)

    def action_lock(self) -> None:
        self.screen.post_message(
            Noticed("The demo cannot lock: that restarts the process, and so ends its server.")
        )
