"""Handing a new recovery phrase over. It takes effect only once the user has shown a copy."""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from textual.app import App

from aionda_tui.base.errors import InputError
from aionda_tui.crypto.recovery import WORDS, RecoveryPhrase
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.widgets.dialogs import Question

T = TypeVar("T")
PHRASE_FIELD = Field("Recovery phrase", placeholder="24 words; four letters of each will do")
_CHECKED_WORDS = 3


async def hand_over(app: App[Any], use: Callable[[RecoveryPhrase], T], busy: str) -> T | None:
    phrase = RecoveryPhrase.generate()
    text = (
        f"Write these words on paper, and keep it safe.\n\n{phrase.reveal_in_columns()}\n\n"
        "They get you back in if you lose your devices, or your password. They are never shown "
        "again, and nobody else can let you in."
    )
    written = {"Enter": "I have written them down"}
    while await app.push_screen_wait(Question("Your recovery phrase", text, written)):
        if result := await app.push_screen_wait(_check_copy(phrase, use, busy)):
            return result
    return None


def _check_copy(phrase: RecoveryPhrase, use: Callable[[RecoveryPhrase], T], busy: str) -> Form[T]:
    positions = sorted(secrets.SystemRandom().sample(range(WORDS), _CHECKED_WORDS))

    def check(values: list[str]) -> T:
        for position, typed in zip(positions, values, strict=True):
            if typed.strip().lower() != phrase.reveal()[position]:
                raise InputError(f"Word {position + 1} is not right. Check your copy.")
        return use(phrase)

    fields = [Field(f"Word {position + 1}") for position in positions]
    intro = "Type these words from your copy."
    return Form("Check your copy", intro, fields, check, busy=busy, leave="see the words")
