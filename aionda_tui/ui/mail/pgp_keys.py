"""Dialogs for OpenPGP keys: the list, making and importing, and accepting one from a message."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget
from textual.widgets import Input

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import save_beside
from aionda_tui.base.text import counted
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message
from aionda_tui.pgp.importing import armoured, import_keys, read_key_file
from aionda_tui.pgp.key import Key
from aionda_tui.pgp.offers import Offer, offers_in
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.widgets.dialogs import PathPrompt, Prompt, Question, text_pager, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_thread, start_steps

_SHOWN_USER_IDS = 5


class _PassphrasePrompt(Prompt):
    def __init__(self, key: Key) -> None:
        note = "It is needed once. From then on your vault protects the key."
        super().__init__(f"Passphrase of the key for {key.label}", note=note)
        self._input.password = True

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.answer(event.value)  # With its spaces.


class _LockedError(Exception):
    def __init__(self, key: Key) -> None:
        self.key = key


class KeyDialogs:
    def __init__(self, widget: Widget, mail: Mail, on_change: Callable[[], None]) -> None:
        self._widget = widget
        self._mail = mail
        self._keyring = mail.keyring
        self._on_change = on_change

    def _did(self, outcome: str) -> None:
        self._widget.post_message(Noticed(outcome, "good"))
        self._on_change()

    def show_all(self) -> None:
        choices: list[Choice[Callable[[], None]]] = [
            Choice("Make a key…", self._choose_address),
            Choice("Import a file…", self._choose_file),
        ]
        for key in self._keyring.all():
            facts = [
                "yours" * bool(key.secret),
                key.state * (key.state != "valid"),
                key.fingerprint[-8:].upper(),
            ]
            choices.append(
                Choice(key.label, partial(self._show, key), "  ".join(filter(None, facts)))
            )
        ask(self._widget, Picker("OpenPGP keys", choices), lambda chosen: chosen())

    def _choose_address(self) -> None:
        lacking = [one for one in self._mail.senders.addresses() if not self._keyring.own(one)]
        if not lacking:
            raise InputError("Each of your addresses has a key.")
        ask(
            self._widget, Picker("Make a key for", [Choice(one, one) for one in lacking]), self.make
        )

    def make(self, address: str) -> None:
        key = self._keyring.generate(self._mail.senders.sender(address))
        self._did(f"Made the key {key.readable_fingerprint}.")

    def _choose_file(self) -> None:
        def start(typed: str) -> None:
            self._start_import(read_key_file(typed_path(typed)), {})

        ask(self._widget, PathPrompt("Import OpenPGP keys from the file"), start)

    def _start_import(self, data: bytes, passphrases: dict[str, str]) -> None:
        start_steps(self._widget, partial(self._import, data, passphrases))

    async def _import(self, data: bytes, passphrases: dict[str, str]) -> None:
        """Stops to ask for a passphrase, and then starts again."""

        def passphrase(key: Key) -> str:
            if key.fingerprint not in passphrases:
                raise _LockedError(key)
            return passphrases[key.fingerprint]

        try:
            report = await in_thread(
                lambda: import_keys(self._keyring, data, passphrase), delays_lock=True
            )
        except _LockedError as locked:
            name = locked.key.fingerprint
            ask(
                self._widget,
                _PassphrasePrompt(locked.key),
                lambda typed: self._start_import(data, passphrases | {name: typed}),
            )
            return
        if taken := len(report.added + report.updated + report.unchanged):
            self._did(f"Imported {counted(taken, 'key')}.")
        if problems := "\n".join(report.problems):
            self._widget.app.push_screen(text_pager("Not imported", problems.split("\n")))

    def _show(self, key: Key) -> None:
        steps: dict[str, tuple[str, Callable[[Key], None]]] = {
            "y": ("copy", self._copy),
            "w": ("save", partial(self._save, secret=False)),
            "d": ("remove", self._remove),
        }
        if key.secret:
            steps["b"] = ("back up", partial(self._save, secret=True))
            steps |= {} if key.revoked else {"r": ("revoke", self._revoke)}
        whose = "Your key" if key.secret else "The key"
        lines = [
            key.readable_fingerprint,
            "",
            *key.user_ids[:_SHOWN_USER_IDS],
            "",
            f"It is {key.state}.",
        ]
        choices = {name: word for name, (word, _) in steps.items()}
        question = Question(f"{whose} for {key.label}", "\n".join(lines), choices, "close")
        ask(self._widget, question, lambda name: steps[name][1](key))

    def _copy(self, key: Key) -> None:
        self._widget.app.copy_to_clipboard(armoured(key))
        self._widget.post_message(Noticed("Copied the public key."))

    def _save(self, key: Key, *, secret: bool) -> None:
        def save(typed: str) -> None:
            name = f"{key.fingerprint[-16:].upper()}{'-secret' * secret}.asc"
            path = save_beside(typed_path(typed), name, armoured(key, secret=secret).encode())
            self._widget.post_message(Noticed(f"Saved {path}", "good"))

        what = "SECRET key, with no passphrase," if secret else "public key"
        ask(self._widget, PathPrompt(f"Save the {what} in the directory", "~/"), save)

    def _remove(self, key: Key) -> None:
        def remove(_answer: str) -> None:
            self._keyring.remove(key)
            self._did("Removed the key.")

        text = "This is for all your devices."
        text += " Mail that is encrypted to it, sent mail too, becomes unreadable." * bool(
            key.secret
        )
        ask(
            self._widget,
            Question(f"Remove the key for {key.label}?", text, {"y": "remove"}),
            remove,
        )

    def _revoke(self, key: Key) -> None:
        def revoke(_answer: str) -> None:
            self._keyring.revoke(key)
            self._did("Revoked. Save the public key again, and send it to those who have it.")

        text = "This cannot be undone. The key still decrypts old mail."
        ask(
            self._widget,
            Question(f"Revoke the key for {key.label}?", text, {"y": "revoke"}),
            revoke,
        )

    def take_from(self, message: Message) -> None:
        offers = offers_in(message, self._keyring)
        if not offers:
            raise InputError("This message brings no key that you lack.")
        if len(offers) == 1:
            self._propose(offers[0])
        else:
            choices = [Choice(one.title, one, one.key.fingerprint[-8:].upper()) for one in offers]
            ask(self._widget, Picker("Keys in this message", choices), self._propose)

    def _propose(self, offer: Offer) -> None:
        def accept(_answer: str) -> None:
            self._did(f"Accepted the key for {self._keyring.add(offer.key).label}.")

        ask(self._widget, Question(offer.title, offer.explanation(), {"y": "accept"}), accept)
