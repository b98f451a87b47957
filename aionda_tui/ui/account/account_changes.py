"""The dialogs that add, change and remove accounts. Each gives what the shell is to do next, or None."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from msgspec.structs import replace
from textual.app import App

from aionda_tui.account import setting_up
from aionda_tui.account.accounts import Accounts
from aionda_tui.account.home import Home
from aionda_tui.account.joining import remark_on_passkeys
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.provider.settings import add_account, load_settings
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mail.mailboxes import lost_by_removing
from aionda_tui.ui.shell import Shell
from aionda_tui.ui.start.address import AddressForm, LookedUp
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.start.hosted import add_hosted
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.start.provider import ask_changed_settings, ask_new_settings
from aionda_tui.ui.start.vault import VaultSteps
from aionda_tui.ui.widgets.dialogs import Question

Then = Callable[[Shell], object]
_Steps = Callable[[App[Any], Session], Awaitable[Session | None]]
_VAULT = """\
A vault on an aionda-server holds mail that only you can read, and adds chat and Drive. \
Your accounts, contacts, events and keys stay.

  n   Create a new account on a server
  l   Log in to the account that I have"""


def _rebuild(shell: Shell) -> None:
    shell.post_message(Shell.AccountsChanged())


def _noticed_by_itself(_shell: Shell) -> None:
    """The shell sees that the list of accounts has grown."""


def _without_panes(steps: _Steps, shell: Shell) -> None:
    """For what needs sync stopped and the stores closed. `steps` may give a session to go on with."""
    shell.post_message(Shell.ClosingWanted(steps))


async def add(app: App[Any], owner: Session) -> Then | None:
    ways, address = "ond" if owner.profile.can_take_a_vault else "o", ""
    intro = "Any provider will do that has IMAP and SMTP."
    while choice := await app.push_screen_wait(
        AddressForm("Add an account", intro, ways, address=address, owner=owner)
    ):
        if isinstance(choice, LookedUp):
            address = choice.address
            if tried := await ask_new_settings(app, choice):
                add_account(owner, address, tried.settings).set_display_name(tried.name)
                return _noticed_by_itself
        elif choice != "o":
            return partial(_without_panes, partial(_join, is_new=choice == "n"))
        elif then := await _connect(app, owner, None):
            return then
    return None


async def choose_vault(app: App[Any]) -> Then | None:
    question = Question("Get a vault", _VAULT, {"n": "new account", "l": "log in"}, leave="back")
    way = await app.push_screen_wait(question)
    return partial(_without_panes, partial(_join, is_new=way == "n")) if way else None


async def _join(app: App[Any], earlier: Session, *, is_new: bool) -> Session | None:
    keyring = Home.from_environment().prefers_keyring
    steps = VaultSteps(earlier.directory, None, use_keyring=keyring, earlier=earlier)
    joined = await (steps.sign_up if is_new else steps.log_in)(app)
    if joined and (remark := remark_on_passkeys(earlier, joined)):
        await app.push_screen_wait(Question("Your passkeys", remark, {"Enter": "OK"}, "close"))
    return joined


async def renew_keys(app: App[Any], account: Session) -> Then | None:
    return await _connect(app, account.owner, account.profile.server)


async def _connect(app: App[Any], owner: Session, server: ServerLink | None) -> Then | None:
    """The keys decide whether it is a new mailbox, or one that is here already."""
    count = len(Accounts(owner).listed())
    if not await add_hosted(app, owner, server):
        return None
    return _rebuild if len(Accounts(owner).listed()) == count else _noticed_by_itself


async def change_login(app: App[Any], account: Session) -> Then | None:
    before = load_settings(account)
    tried = await ask_changed_settings(app, account, before)
    if tried is None:
        return None
    setting_up.save_changes(account, before, tried.settings)
    account.set_display_name(tried.name)
    return _rebuild


async def change_scope(app: App[Any], account: Session) -> Then | None:
    before = load_settings(account)
    names = "; ".join(before.left_out)

    def save(values: list[str]) -> Then:
        left_out, days = values[0], values[1].strip() or "0"
        if not (days.isascii() and days.isdecimal() and len(days) < 6):
            raise InputError("Give a number of days, or nothing for all mail.")
        typed = list(filter(None, map(str.strip, left_out.split(";"))))
        after = replace(
            before,
            left_out=before.left_out if left_out == names else typed,
            newer_than_days=int(days),
        )
        setting_up.save_changes(account, before, after)
        return _rebuild

    fields = [
        Field("Leave out", names, "folders, such as Spam; Lists/Old"),
        Field("Newer than", str(before.newer_than_days or ""), "days; empty for all mail"),
    ]
    intro = "What is left out stays at the provider, and is not fetched."
    return await app.push_screen_wait(
        Form(f"What is synced of {account.profile.address}", intro, fields, save)
    )


async def remove(app: App[Any], account: Session) -> Then | None:
    title = f"Remove {account.profile.address}?"
    checking = KeyForm(
        title, "", [], lambda *_: [lost_by_removing(account)], busy="Sending what is queued…"
    )
    if not (found := await app.push_screen_wait(checking)):
        return None
    text = "Its mail stays at its provider. The copy on this machine is deleted."
    if lost := found[0]:
        text += f"\n\nIt has {lost} that only this machine has, and that would be lost."
    choice = {"y": "remove, and lose that" if lost else "remove"}
    if not await app.push_screen_wait(Question(title, text, choice)):
        return None

    async def steps(app: App[Any], owner: Session) -> None:
        form = KeyForm(title, "", [], lambda *_: Accounts(owner).remove(account), busy="Removing…")
        await app.push_screen_wait(form)

    return partial(_without_panes, steps)
