"""Commands on disposable addresses. They need the network, and wait for it in the background."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.mail.aliases import Alias, Terms
from aionda_tui.ui.actions import key_of
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.mail.searching import Searching
from aionda_tui.ui.pane import ask, reporting


class Aliases(Searching):
    def action_new_alias(self) -> None:
        async def create() -> None:
            with reporting(self):
                address = await in_thread(lambda: self.mail.senders.create_alias("", Terms()))
                self.app.copy_to_clipboard(address)
                more = f"{key_of('mail.aliases')} adds a note or a limit."
                self.say(f"Copied {address}. {more}", "good")

        self.say("Asking the server…", "muted")
        self.run_worker(create(), "aliases")

    def action_aliases(self) -> None:
        from aionda_tui.ui.mail.dialogs.alias_list import AliasList

        def show_mail(alias: Alias) -> None:
            tagged = self.mail.can(Capability.ALIAS_CONTROL)
            self.search_for(f"via:{alias.address}" if tagged else f'to:"{alias.address}"')

        ask(self, AliasList(self.mail, self.current.alias if self.current else ""), show_mail)
