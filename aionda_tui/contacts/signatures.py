"""A signature for each of the user's addresses. None is inherited: it would give an alias away."""

import re

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.base.text import clean_text
from aionda_tui.protocol.command import Record

_QUOTED = re.compile(r"\n\n(?:.* wrote:\n>|-+ Forwarded message -+\n)")


class AddressSignature(Record):
    text: str
    on_reply: bool = True


class Signatures:
    def __init__(self, session: Session) -> None:
        self._items = Items(session, "signature.v1", AddressSignature)

    def all(self) -> dict[str, AddressSignature]:
        return self._items.all()

    def get(self, address: str) -> AddressSignature | None:
        return self._items.get(address.lower())

    def save(self, address: str, text: str, *, on_reply: bool = True) -> None:
        """Empty text removes it. The line of two dashes is added when writing, and dropped here."""
        text = re.sub(r"\A\s*-- *\n", "", re.sub(r"(?m)[ \t]+$", "", clean_text(text)))
        if len(text := text.strip("\n")) > limits.SIGNATURE_CHARACTERS:
            raise LimitError(f"A signature can have {limits.SIGNATURE_CHARACTERS:,} characters.")
        if text:
            self._items.put(address.lower(), AddressSignature(text=text, on_reply=on_reply))
        else:
            self._items.delete(address.lower())


def swap_sign_off(text: str, old: str, new: str) -> str | None:
    """A draft's text for another sender. None if the old signature was edited and is still there.

    `old` and `new` are what goes under the user's words, dashes and all, or empty.
    """
    end = found.start() if (found := _QUOTED.search(text)) else len(text)
    own, quoted = text[:end], text[end:]
    if old and (block := old.lstrip("\n")) in own:
        before, _, after = own.rpartition(block)
        return before.removesuffix("\n").removesuffix("\n") + new + after + quoted
    if re.search(r"(?m)^-- ?$", own):
        return None
    return own + new + quoted
