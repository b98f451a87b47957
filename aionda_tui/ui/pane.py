"""What the shell expects of a pane."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.widgets import Static

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.ui.commands.table import bind_commands, key_of
from aionda_tui.ui.engine.frames import Backdrop
from aionda_tui.ui.notices import LinkChanged, Tone, say
from aionda_tui.ui.workspace import Workspace


class Pane(Backdrop):
    """One feature's part of the screen, and the target of the commands of its SCOPE.

    A subclass builds the few objects that do the work, and passes messages on to them. Each of those
    keeps its own state. A line in `tabs.py` gives the pane its tab.
    """

    SCOPE: ClassVar[str] = ""
    DEFAULT_CSS = "Pane { height: 1fr; }"
    badge = ""
    """After the label on its tab. Post `HintsChanged` when it changes."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.session = workspace.session
        bind_commands(self, self.SCOPE)

    @property
    def accounts_shown(self) -> list[Session]:
        """Whose data is on the screen, for the status bar. Post `HintsChanged` when it changes."""
        return [self.session]

    def activate(self) -> None:
        """The pane has come to the front, and should take the focus."""
        self.focus()

    def hints(self) -> list[str]:
        """Ids of the commands that are most useful now. Those that do not apply are left out."""
        return []

    def say(self, text: str, tone: Tone = "text", *, lasting: bool = False) -> None:
        say(self, text, tone, lasting=lasting)


class Unavailable(Pane, can_focus=True):
    """Stands in for a pane that the account cannot use."""

    DEFAULT_CSS = """
    Unavailable Static { height: 1fr; content-align: center middle; text-align: center; color: $text-muted; }
    """

    def __init__(self, workspace: Workspace, label: str, lacks: Capability | None) -> None:
        super().__init__(workspace)
        self._label = label
        self._lacks = lacks

    def on_mount(self) -> None:
        if self._lacks is Capability.MAIL:
            self.post_message(LinkChanged("no account", "muted"))

    def compose(self) -> ComposeResult:
        text = f"{self._label} has no public API on the hosted service. Use the web app."
        if self._lacks is Capability.MAIL:
            text = f"This profile has no mail account. Press {key_of('shell.accounts')} to add one."
        elif not self.session.profile.can(Capability.MAIL):
            text = (
                f"{self._label} needs a vault on an aionda-server, and this profile has none.\n\n"
                f"Press {key_of('shell.accounts')} to sign up or to log in."
                " Your accounts stay as they are."
            )
        yield Static(text, markup=False)
