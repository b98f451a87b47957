"""The daily unlock."""

from pathlib import Path
from typing import Any

from textual.app import App
from textual.binding import Binding

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.profile import Profile, load_profile
from aionda_tui.account.serverless import IF_FORGOTTEN
from aionda_tui.account.session import Session, unlock
from aionda_tui.ui.start.form import enter_warning, password_field
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.widgets.dialogs import Question


class _Unlock(KeyForm[Session]):
    BINDINGS = [Binding("ctrl+r", "recover", priority=True)]
    can_recover = False
    wants_recovery = False

    def keys(self) -> dict[str, str]:
        recover = {"^R": "lost password or key"} if self.can_recover and not self.busy else {}
        return super().keys() | recover

    def action_recover(self) -> None:
        if self.can_recover and not self.busy:
            self.wants_recovery = True
            self.answer(None)


async def ask_password(
    directory: Path, problem: str, app: App[Any], title: str = "Unlock aionda", password: str = ""
) -> Session | None:
    """With a `password`, only the passkey is still needed."""
    while True:
        profile = load_profile(directory)
        form = _Unlock(
            title,
            "\n\n".join(filter(None, [profile.address, "" if password else enter_warning()])),
            [] if password else [password_field()],
            lambda values, prompts: unlock(directory, password or values[0], prompts),
            busy="Unlocking…",
            problem=problem,
            leave="quit",
        )
        form.can_recover = profile.can(Capability.SERVER_FACTORS) or profile.can_take_a_vault
        session = await app.push_screen_wait(form)
        if not form.wants_recovery or (session := await _recover(app, directory, profile)):
            return session


async def _recover(app: App[Any], directory: Path, profile: Profile) -> Session | None:
    from aionda_tui.account.enrol import Enrolment
    from aionda_tui.ui.start.recovering import recover_account

    if profile.can_take_a_vault:
        text = f"{IF_FORGOTTEN}\n\nTo begin again, quit and delete {directory}."
        await app.push_screen_wait(Question("This profile has no recovery", text, {}, leave="back"))
        return None
    in_keyring = profile.lock.device_key_in_keyring
    return await recover_account(
        app, Enrolment(directory, profile.server, profile.username, "", in_keyring)
    )
