"""The composer's part in OpenPGP: choosing it, and saying what will and will not be protected."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft, inherited_protection
from aionda_tui.mail.service import Mail
from aionda_tui.pgp.model import NotYetError, Protection
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker

WORDS = {
    Protection.ENCRYPT: "Encrypt and sign; the subject stays readable",
    Protection.HIDE_SUBJECT: "Encrypt and sign; hide the subject too",
    Protection.SIGN: "Sign only",
    Protection.NONE: "Neither sign nor encrypt",
}


def choose(composer: Widget, mail: Mail, draft: Draft, on_change: Callable[[], None]) -> None:
    address = mail.senders.sender(draft.sender).address

    def apply(chosen: Protection | str) -> None:
        if isinstance(chosen, Protection):
            draft.protection = chosen
        else:
            draft.attachments.append(mail.public_key_file(address))
        on_change()

    def with_key(chosen: Protection | str) -> None:
        if isinstance(chosen, Protection) and chosen is not Protection.NONE:
            mail.require_openpgp()
        if chosen is Protection.NONE or mail.keyring.own(address):
            apply(chosen)
            return
        from aionda_tui.ui.mail.pgp_keys import KeyDialogs

        dialogs = KeyDialogs(composer, mail, lambda: apply(chosen))
        text = "It is kept in your vault. To use one that you have, import it in “OpenPGP keys”."
        question = Question(f"Make a key for {address}?", text, {"y": "make one"})
        ask(composer, question, lambda _: dialogs.make(address))

    choices: list[Choice[Protection | str]] = [
        Choice(words, one, "now" * (one is draft.protection)) for one, words in WORDS.items()
    ]
    ask(composer, Picker("OpenPGP", [*choices, Choice("Attach my public key", "key")]), with_key)


def check(mail: Mail, draft: Draft, recipients: list[str]) -> str:
    """Raises if the draft cannot be protected as it asks. Returns a warning, if one is due."""
    if draft.protection is not Protection.NONE:
        from aionda_tui.pgp.outgoing import signing_key

        mail.require_openpgp()
        signing_key(mail.keyring, mail.senders.sender(draft.sender).address)
    if draft.protection.encrypts:
        mail.keyring.for_encrypting(recipients)
    elif draft.answers and _is_encrypted(mail, draft.answers):
        return "This answers an encrypted message, and is NOT encrypted."
    return ""


def _is_encrypted(mail: Mail, message_id: str) -> bool:
    try:
        return inherited_protection(mail.read(message_id, wait=False)).encrypts
    except NotYetError:
        return True
    except InputError:  # It has been deleted since.
        return False
