"""The commands for accounts, passkeys, devices and locking."""

from collections.abc import Awaitable, Callable
from typing import Any

from textual.app import App

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.locking import Lockable
from aionda_tui.ui.notices import say
from aionda_tui.ui.shell import Shell
from aionda_tui.ui.work import start_steps


def _show_overview(shell: Shell) -> None:
    from aionda_tui.ui.account.overview import Overview

    shell.app.push_screen(Overview(shell.session))


def _show_accounts(shell: Shell) -> None:
    from aionda_tui.ui.account.account_list import show_accounts

    show_accounts(shell)


def _approve_device(shell: Shell) -> None:
    from aionda_tui.ui.account.changes import approve_device

    _tell_outcome(shell, approve_device)


def _change_password(shell: Shell) -> None:
    from aionda_tui.ui.account.changes import change_password

    _tell_outcome(shell, change_password)


def _tell_outcome(
    shell: Shell, dialogs: Callable[[App[Any], Session], Awaitable[str | None]]
) -> None:
    async def steps() -> None:
        if outcome := await dialogs(shell.app, shell.session):
            say(shell, outcome, "good")

    start_steps(shell, steps)


COMMANDS: list[Command[Any]] = [
    Command[Lockable](
        "app.lock",
        "ctrl+x,f12",
        "Lock",
        run=lambda app: app.lock(),
        when=lambda app: app.offers_lock,
    ),
    Command("shell.accounts", "ctrl+o", "Mail accounts: add, change, remove…", run=_show_accounts),
    Command("shell.account", "ctrl+y", "Passkeys, devices, password, phrase…", run=_show_overview),
    Command[Shell](
        "shell.approve_device",
        "",
        "Approve a new device…",
        run=_approve_device,
        when=lambda shell: shell.session.profile.can(Capability.SERVER_FACTORS),
    ),
    Command("shell.change_password", "", "Change the password…", run=_change_password),
]
