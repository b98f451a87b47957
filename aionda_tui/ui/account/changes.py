"""The dialogs of each change to an account's factors. Each gives a line to say, or None."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from textual.app import App

from aionda_tui.account import approval
from aionda_tui.account.capabilities import Capability
from aionda_tui.account.home import Home
from aionda_tui.account.security import Security
from aionda_tui.account.serverless import IF_FORGOTTEN
from aionda_tui.account.session import Session
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey.requests import Prompts
from aionda_tui.ui.start.form import Field, matching, password_field
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.start.phrase import hand_over
from aionda_tui.ui.widgets.dialogs import Question

T = TypeVar("T")


async def _with_password(
    app: App[Any],
    session: Session,
    title: str,
    intro: str,
    work: Callable[[Security, list[str], Prompts], T],
    fields: Sequence[Field] = (),
) -> T | None:
    def run(values: list[str], prompts: Prompts) -> T:
        return work(Security(session, values[0]), values[1:], prompts)

    fields = [password_field("Your password"), *fields]
    return await app.push_screen_wait(KeyForm(title, intro, fields, run))


async def add_passkey(app: App[Any], session: Session) -> str | None:
    def add(security: Security, values: list[str], prompts: Prompts) -> str:
        return f"Added {security.add_passkey(values[0].strip(), prompts).name}."

    intro = (
        "It takes three touches: to make the passkey, to get its secret, and to prove an unlock."
    )
    name = Field("Name", placeholder="such as Blue key")
    return await _with_password(app, session, "Add a passkey", intro, add, [name])


async def rename(app: App[Any], session: Session, member: Member) -> str | None:
    def work(security: Security, values: list[str], _prompts: Prompts) -> str:
        security.rename(member, values[0])
        return "Renamed."

    intro, name = "Only your own devices can read the name.", Field("New name")
    return await _with_password(app, session, f"Rename {member.name}", intro, work, [name])


async def remove(app: App[Any], session: Session, member: Member) -> str | None:
    def work(security: Security, _values: list[str], _prompts: Prompts) -> str:
        security.remove(member)
        return f"Removed {member.name}."

    intro = "It will no longer open the vault. It need not be plugged in."
    if member.slot.kind is Kind.DEVICE:
        intro = (
            "Its login and its chat sessions end at once. It keeps the mail that it has. If it was"
            " stolen, change the password too."
        )
    return await _with_password(app, session, f"Remove {member.name}?", intro, work)


async def toggle_device_key(app: App[Any], session: Session) -> str | None:
    def drop(security: Security, _values: list[str], prompts: Prompts) -> str:
        security.drop_device_key(prompts)
        return "This device now needs a passkey."

    def restore(security: Security, _values: list[str], _prompts: Prompts) -> str:
        keyring = Home.from_environment().prefers_keyring
        security.restore_device_key(use_keyring=keyring)
        return "This device now unlocks with the password alone."

    if session.profile.device_key == "none":
        intro = "This device gets a key of its own again, and then needs only the password."
        return await _with_password(app, session, "Stop needing a passkey?", intro, restore)
    intro = (
        "This device's own key is deleted, and every unlock here takes a touch. Touch a passkey"
        " once now, to show that it works."
    )
    return await _with_password(app, session, "Need a passkey on this device?", intro, drop)


async def change_password(app: App[Any], session: Session) -> str | None:
    def work(security: Security, values: list[str], _prompts: Prompts) -> str:
        security.change_password(matching(values)[0])
        return "The password is changed."

    intro = "Your other devices stay logged in, and take the new password."
    if session.profile.can_take_a_vault:
        intro = f"It locks this profile. Those of your accounts stay as they are. {IF_FORGOTTEN}"
    elif not session.profile.can(Capability.SERVER_FACTORS):
        intro = "This is the password of this profile. That of the web app stays as it is."
    fields = [Field("New password", secret=True), Field("Once more", secret=True)]
    return await _with_password(app, session, "Change the password", intro, work, fields)


async def replace_phrase(app: App[Any], session: Session) -> str | None:
    intro = "The old one stays valid until you have copied the new one."
    security = await _with_password(app, session, "New recovery phrase", intro, lambda it, *_: it)
    if security is None:
        return None

    def use(phrase: RecoveryPhrase) -> str:
        security.replace_phrase(phrase)
        return "The new phrase is in force."

    return await hand_over(app, use, "Saving…")


async def approve_device(app: App[Any], session: Session) -> str | None:
    title = "Approve a new device"
    request = await app.push_screen_wait(
        KeyForm(
            title,
            "The new device must be waiting for approval.",
            [],
            lambda _, prompts: approval.Request(session, prompts.cancelled),
            busy="Looking for it…",
        )
    )
    if request is None:
        return None
    text = (
        f"A device at {request.address} has your password, and asks to be let in.\n\n"
        f"    {request.code}\n\n"
        "Approve only if that device is in front of you, and shows this code."
    )
    agreed = await app.push_screen_wait(Question(title, text, {"y": "it does"}, leave="refuse"))

    def answer(_values: list[str], _prompts: Prompts) -> str:
        if agreed:
            request.approve()
            return "Approved."
        request.refuse()
        return "Refused. If that was not you, change your password."

    return await app.push_screen_wait(KeyForm(title, request.code, [], answer, busy="Answering…"))
