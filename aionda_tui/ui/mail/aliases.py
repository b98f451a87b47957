"""Commands on disposable addresses. They need the network, and wait for it in the background."""

from collections.abc import Callable

from aionda_tui.mail.aliases import Alias, Terms
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.pane import ask, reporting
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker


class Aliases(MailView):
    def action_new_alias(self) -> None:
        def create(name: str) -> None:
            self._online(lambda: self.mail.senders.create_alias(name, Terms()), self._copy_address)

        ask(
            self,
            Prompt(
                "New disposable address",
                note="The part before the @. Leave it empty for a random one.",
            ),
            create,
        )

    def action_aliases(self) -> None:
        usual = self.session.identity.address
        choices = [
            Choice(one.address, one, "you send from this" * (one.address == usual))
            for one in self.mail.senders.aliases
        ]
        if choices:
            ask(self, Picker("Disposable addresses", choices), self._offer)
        else:
            self.action_new_alias()

    def _offer(self, alias: Alias) -> None:
        senders = self.mail.senders

        def delete() -> str:
            senders.service.delete(alias)
            return f"Deleted {alias.address}."

        def act(key: str) -> None:
            if key == "y":
                self._copy_address(alias.address)
            elif key == "s":
                senders.choose(alias.address)
                self.say(f"New mail is now from {alias.address}.")
            else:
                ask(
                    self,
                    Question(
                        f"Delete {alias.address}?",
                        "Mail to it is refused from then on.",
                        {"y": "delete"},
                    ),
                    lambda _: self._online(delete, self.say),
                )

        left = alias.messages_left
        text = (
            f"It takes {left:,} more messages."
            if left is not None and left >= 0
            else "It has no message limit."
        )
        ask(
            self,
            Question(alias.address, text, {"y": "copy", "s": "send from it", "d": "delete"}),
            act,
        )

    def _copy_address(self, address: str) -> None:
        self.app.copy_to_clipboard(address)
        self.say(f"Copied {address}", "good")

    def _online(self, work: Callable[[], str], then: Callable[[str], None]) -> None:
        async def run() -> None:
            with reporting(self):
                then(await in_thread(work))
                await in_thread(self.mail.senders.refresh)

        self.say("Asking the service…", "muted")
        self.run_worker(run(), "aliases")
