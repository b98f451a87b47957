"""What the user is told of new messages, and what others are told of the user."""

from aionda_tui.chat.service import Chat
from aionda_tui.chat.signals import TYPING_SETTING
from aionda_tui.ui.alerts import ALERTS
from aionda_tui.ui.chat.alerts import ALERT_SETTING, DEFAULT_ALERT
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background


class Preferences:
    def __init__(self, pane: Pane, chat: Chat, view: ChatView) -> None:
        self._pane = pane
        self._chat = chat
        self._store = chat.session.store
        self._view = view

    def toggle_mute(self) -> None:
        one = self._view.require_current()
        self._chat.history.mute(one.id, muted=not one.is_muted)
        self._pane.say(f"{one.label} is {'no longer ' * one.is_muted}muted on this device.")
        self._view.reload()

    def choose_alert(self) -> None:
        now = self._store.setting(ALERT_SETTING, DEFAULT_ALERT)
        choices = [Choice(text, name, "✓" * (name == now)) for name, text in ALERTS.items()]
        picker = Picker("When a message comes", choices)
        ask(self._pane, picker, lambda name: self._store.save_setting(ALERT_SETTING, name))

    def toggle_receipts(self) -> None:
        enabled = not self._chat.marks.sends_receipts
        notice = f"Read receipts are {'on' if enabled else 'off'} for your account."
        in_background(
            self._pane,
            lambda: self._chat.marks.set_receipts(enabled=enabled),
            lambda _: self._pane.say(notice),
            holds_keys=True,
        )

    def toggle_typing(self) -> None:
        enabled = not self._store.setting(TYPING_SETTING, False)
        self._store.save_setting(TYPING_SETTING, enabled)
        state = "on" if enabled else "off"
        self._pane.say(f"Showing others that you type is {state} on this device.")
