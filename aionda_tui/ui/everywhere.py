"""The commands that work in every pane."""

from functools import partial
from typing import Any

from textual.dom import DOMNode

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.table import table
from aionda_tui.ui.engine.app import EngineApp
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.shell import Shell
from aionda_tui.ui.theme import THEME_SETTING, THEMES
from aionda_tui.ui.widgets.dialogs import Pager
from aionda_tui.ui.widgets.picker import Choice, Picker


def _open_palette(shell: Shell) -> None:
    choices = [
        Choice(command.title, (command.id, target), " ".join(command.key_labels[:1]))
        for command, target in table().available(shell.focused or shell)
        if command.in_palette
    ]

    def run(chosen: tuple[str, DOMNode]) -> None:
        shell.app.call_later(shell.app.run_action, *chosen)

    ask(shell, Picker("Commands", choices), run)


def _show_help(shell: Shell) -> None:
    from aionda_tui.ui.help import help_for

    shell.app.push_screen(help_for(shell.front))


def _switch_theme(shell: Shell) -> None:
    app = shell.app
    names = [app.theme] if app.no_color else list(THEMES)
    app.theme = names[(names.index(app.theme) + 1) % len(names)]
    shell.session.store.save_setting(THEME_SETTING, app.theme)
    shell.notices.show(Noticed(f"Theme: {app.theme}"))


def _show_security(shell: Shell) -> None:
    from aionda_tui.ui.security import security_page

    accounts = shell.front.accounts_shown

    def seen(_result: None) -> None:
        for account in accounts:
            account.guardian.acknowledge()
        shell.status.refresh()

    connection = shell.link.problem or f"{shell.link.label.capitalize()}."
    page = partial(security_page, accounts, connection)
    shell.app.push_screen(Pager("Connection, Guardian and keys", page), seen)


def _redraw(app: EngineApp) -> None:
    app.painter.forget()
    app.refresh(layout=True)


COMMANDS: list[Command[Any]] = [
    Command(
        "shell.palette",
        "colon,ctrl+p",
        "Command palette",
        run=_open_palette,
        hint="commands",
        in_palette=False,
    ),
    Command("shell.help", "question_mark", "Help", run=_show_help, hint="help"),
    Command("shell.theme", "T", "Switch theme: dark, light, terminal", run=_switch_theme),
    Command("shell.security", "ctrl+g", "Connection, Guardian and keys", run=_show_security),
    Command[Shell](
        "shell.switch_profile",
        "P",
        "Switch profile, or add one…",
        run=lambda shell: shell.post_message(Shell.SwitchWanted()),
        when=lambda shell: shell.can_switch,
    ),
    Command("app.redraw", "ctrl+l", "Redraw the screen", run=_redraw),
    Command[Shell]("shell.quit", "Q,ctrl+q", "Quit", run=lambda shell: shell.app.exit()),
]
