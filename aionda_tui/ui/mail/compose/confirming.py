"""The last look at a message before it is sent."""

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.reminder import forgotten_attachment
from aionda_tui.mail.service import Mail
from aionda_tui.mime.addresses import join_addresses, parse_typed_addresses
from aionda_tui.pgp.model import Protection
from aionda_tui.ui.mail.compose import protecting
from aionda_tui.ui.widgets.dialogs import Question

ATTACH, EDIT = "a", "e"
"""Any other answer means send."""


def send_question(mail: Mail, draft: Draft, *, with_sender: bool, after_editor: bool) -> Question:
    """Raises InputError if it cannot be sent as it is."""
    typed = {"To": draft.to, "Cc": draft.cc, "Bcc": draft.bcc}
    people = {name: parse_typed_addresses(text) for name, text in typed.items()}
    if not (recipients := [one.address for some in people.values() for one in some]):
        raise InputError("Add at least one recipient.")
    in_clear = protecting.check(mail, draft, recipients)
    is_protected = draft.protection is not Protection.NONE
    facts = [
        ("From", mail.senders.sender(draft.sender).address * with_sender),
        *((name, join_addresses(some)) for name, some in people.items()),
        ("Subject", clean_line(draft.subject) or "(none)"),
        *draft.headers,
        ("Files", ", ".join(one.name for one in draft.attachments)),
        ("OpenPGP", protecting.WORDS[draft.protection] * is_protected),
    ]
    text = "\n".join(f"{name:8} {value[:300]}" for name, value in facts if value)
    warnings = "".join(f"! {one}\n\n" for one in (in_clear, *mail.warnings_on(draft)) if one)
    # After a warning Enter does nothing, as the fingers press it unasked.
    choices = {"y": "send anyway"} if warnings else {"Enter": "send"}
    choices |= {EDIT: "edit"} if after_editor else {}
    choices |= {ATTACH: "attach a file"} if after_editor or forgotten_attachment(draft) else {}
    return Question(
        "Send this message?", warnings + text, choices, "back" if after_editor else "cancel"
    )
