"""Getting back in with the recovery phrase."""

from dataclasses import replace
from typing import Any

from textual.app import App

from aionda_tui.account import recovery
from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.session import Session
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.ui.start.form import Field, matching, password_field
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.start.phrase import PHRASE_FIELD, hand_over
from aionda_tui.ui.widgets.dialogs import Question

_CASES = """\
  p   My password. I have the phrase, and a passkey or an
      enrolled device.
  k   A passkey or a device. I have the phrase and the password.
      All passkeys and all other devices will be removed.

Either way the phrase is used up, and you get a new one."""


async def recover_account(app: App[Any], blank: Enrolment) -> Session | None:
    """`blank` lacks the password, and may lack the user name."""
    choices = {"p": "password", "k": "passkey or device"}
    lost = await app.push_screen_wait(Question("What is lost?", _CASES, choices, leave="back"))
    if lost is None:
        return None

    def begin(values: list[str], prompts: Prompts) -> recovery.Recovery:
        username = blank.username or check_username(values.pop(0).partition("@")[0])
        phrase = RecoveryPhrase.parse(values.pop(0))
        enrolment = replace(blank, username=username, password=matching(values)[0])
        if lost == "p":
            return recovery.reset_password(enrolment, phrase, prompts)
        return recovery.recover(enrolment, phrase)

    new_password = [Field("New password", secret=True), Field("Once more", secret=True)]
    fields = [*[Field("User name")] * (not blank.username), PHRASE_FIELD]
    fields += new_password if lost == "p" else [password_field()]
    title = "Set a new password" if lost == "p" else "Recover the account"
    intro = "Nothing changes until you have copied the new phrase."
    opened = await app.push_screen_wait(KeyForm(title, intro, fields, begin, busy="Checking…"))
    return await hand_over(app, opened.finish, "Recovering…") if opened else None
