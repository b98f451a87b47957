"""The daily unlock."""

from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session, unlock
from aionda_tui.ui.start.form import Field, Form


async def ask_password(directory: Path, problem: str, app: App[Any]) -> Session | None:
    form = Form(
        "Unlock aionda",
        load_profile(directory).address,
        [Field("Password", secret=True)],
        lambda values: unlock(directory, values[0]),
        busy="Unlocking…",
        problem=problem,
        leave="quit",
    )
    return await app.push_screen_wait(form)
