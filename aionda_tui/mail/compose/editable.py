"""A draft as one text for the user's editor: its headers, a blank line, and its words."""

import re
from collections.abc import Collection

from msgspec.structs import replace

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.compose import extra_headers
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.addresses import Address, parse_typed_addresses
from aionda_tui.mime.headers import message_ids

_FIELD = re.compile(r"([^\s:]+):(.*)")
_OWN_FIELDS = ("from", "to", "cc", "bcc", "subject", "in-reply-to")


def to_editable(draft: Draft, sender: Address) -> str:
    """`sender` is `mail.senders.sender(draft.sender)`."""
    fields = [
        *(("From", sender.address), ("To", draft.to), ("Cc", draft.cc), ("Bcc", draft.bcc)),
        ("Subject", draft.subject),
        *(("In-Reply-To", f"<{parent}>") for parent in draft.references[-1:]),
        *draft.headers,
    ]
    return "".join(f"{name}: {clean_line(value)}\n" for name, value in fields) + f"\n{draft.text}"


def from_editable(text: str, draft: Draft, own_addresses: Collection[str]) -> Draft:
    """A copy of `draft` as edited. `own_addresses` is `mail.senders.addresses()`.

    After an InputError, let the user edit the same text again, so that nothing is lost.
    Recipients are checked only when the draft is sent.
    """
    head, *body = re.split(r"(?m)^[ \t]*\n", text.replace("\r\n", "\n"), maxsplit=1)
    own: dict[str, list[str]] = {name: [] for name in _OWN_FIELDS}
    added = []
    for line in filter(None, re.sub(r"\n[ \t]+", " ", head).split("\n")):
        if not (field := _FIELD.fullmatch(line)):
            raise InputError(
                f"“{clean_line(line)[:40]}” is not a header. Leave a blank line before the text."
            )
        if field[1].lower() not in own:
            added.append((field[1], field[2]))
        elif value := clean_line(field[2]):
            own[field[1].lower()].append(value)
    parent = message_ids(" ".join(own["in-reply-to"]))[:1]
    is_same_answer = parent == draft.references[-1:]
    return replace(
        draft,
        sender=_sender(", ".join(own["from"]), draft, own_addresses),
        to=", ".join(own["to"]),
        cc=", ".join(own["cc"]),
        bcc=", ".join(own["bcc"]),
        subject=" ".join(own["subject"]),
        references=draft.references if is_same_answer else parent,
        answers=draft.answers if is_same_answer else "",
        headers=extra_headers.checked(added),
        text="".join(body),
    )


def _sender(typed: str, draft: Draft, own_addresses: Collection[str]) -> str:
    match [one.address for one in parse_typed_addresses(typed)]:
        case []:
            return draft.sender
        case [address] if address.lower() in map(str.lower, [draft.sender, *own_addresses]):
            return address
    raise InputError(f"“{typed[:80]}” is not an address of this account.")
