"""Telling the user of new mail, as they have chosen for each folder."""

from textual.widget import Widget

from aionda_tui.base.text import counted
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import INBOX, Folder
from aionda_tui.sync.events import MailArrived
from aionda_tui.ui.alerts import ALERTS, PREVIEW_CHARACTERS, Bell, codes_for
from aionda_tui.ui.mail.lists.place import setting_key
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.picker import Choice, Picker

_SETTING = "ui.mail.alerts"
_LOUDEST_LAST = ("off", "bell", "notify", "preview")


class Alerts:
    def __init__(self, pane: Widget, mailboxes: Mailboxes) -> None:
        self._pane = pane
        self._mailboxes = mailboxes
        self._store = mailboxes.session.store
        self._bell = Bell(pane)

    def _chosen(self) -> dict[str, str]:
        return self._store.setting(_SETTING, dict[str, str]())

    def _alert_for(self, folder: Folder) -> str:
        chosen = self._chosen().get(setting_key(folder), "")
        return chosen if chosen in ALERTS else "bell" if folder.id == INBOX else "off"

    def choose(self, shown: Folder) -> None:
        """For the unified inbox, the choice goes for every account's."""
        inboxes = (mail.library.folder(INBOX) for mail in self._mailboxes)
        folders = [shown] if shown.account else list(inboxes)
        now = {self._alert_for(one) for one in folders}

        def save(alert: str) -> None:
            keys = map(setting_key, folders)
            self._store.save_setting(_SETTING, self._chosen() | dict.fromkeys(keys, alert))
            say(self._pane, f"New mail in {shown.name}: {ALERTS[alert].lower()}.")

        choices = [Choice(text, name, "✓" * ({name} == now)) for name, text in ALERTS.items()]
        ask(self._pane, Picker(f"When mail comes to {shown.name}", choices), save)

    def announce(self, arrived: MailArrived) -> None:
        new = max(arrived.folders, key=lambda one: _LOUDEST_LAST.index(self._alert_for(one.folder)))
        preview = f"{new.newest.sender.label}: {new.newest.subject}"[:PREVIEW_CHARACTERS]
        codes = codes_for(self._alert_for(new.folder), "new mail", preview)
        if self._bell.ring(codes) and not self._pane.display:
            say(self._pane, f"Mail: {counted(new.count, 'new message')} in {new.folder.name}.")
