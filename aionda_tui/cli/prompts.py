"""Asking on the terminal for what is not a password: a touch, a PIN, the recovery phrase."""

import os
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.cli.common import READABLE_FILE, ask_secret, output, output_json, tell

if TYPE_CHECKING:
    from aionda_tui.crypto.recovery import RecoveryPhrase

PIN_COMMAND = "AIONDA_PIN_COMMAND"
_PHRASE_FILE_BYTES = 64 * 1024

phrase_file_option = click.option(
    "--recovery-phrase-file", type=READABLE_FILE, help="Read the 24 words from here."
)


class TerminalPrompts:
    def __init__(self) -> None:
        self.cancelled = threading.Event()  # Never set: here Ctrl-C cancels.

    def tell(self, text: str) -> None:
        tell(text)

    def ask_pin(self, problem: str) -> str:
        command = os.environ.get(PIN_COMMAND)
        if command and problem:  # The same PIN again would only use up the key's tries.
            raise InputError(f"With {PIN_COMMAND}: {problem}")
        if command:
            return run_secret_command(command, PIN_COMMAND)
        if problem:
            tell(problem)
        return ask_secret("PIN of the key", f"Set {PIN_COMMAND}.")


def read_phrase(file: Path | None) -> "RecoveryPhrase":
    from aionda_tui.crypto.recovery import RecoveryPhrase

    if file is None:
        return RecoveryPhrase.parse(_typed_phrase())
    with file.open("rb") as opened:
        return RecoveryPhrase.parse(decode_saved_text(opened.read(_PHRASE_FILE_BYTES)))


def _typed_phrase() -> str:
    """Unlike getpass this takes several lines, or the rest of a paste would reach the shell."""
    import termios

    from aionda_tui.crypto.recovery import WORDS, typed_words

    try:
        terminal = os.open("/dev/tty", os.O_RDWR)
    except OSError:
        raise InputError("There is no terminal to ask on. Give --recovery-phrase-file.") from None
    before, quiet, text = termios.tcgetattr(terminal), termios.tcgetattr(terminal), ""
    quiet[3] &= ~termios.ECHO
    try:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, quiet)
        os.write(terminal, b"Recovery phrase (24 words, not shown; Ctrl-D gives up): ")
        while (count := len(typed_words(text))) < WORDS or _more_waits(terminal):
            if text and not _more_waits(terminal):
                os.write(terminal, f"\n{count} of {WORDS} words so far: ".encode())
            if not (line := os.read(terminal, 4096)):
                break
            text += line.decode(errors="replace")
    finally:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
        os.write(terminal, b"\n")
        os.close(terminal)
    return text


def _more_waits(terminal: int) -> bool:
    import select

    return bool(select.select([terminal], [], [], 0.05)[0])


def show_new_phrase(phrase: "RecoveryPhrase", address: str, *, as_json: bool) -> None:
    """Before it takes effect, so that it cannot do so unseen."""
    if as_json:
        output_json({"address": address, "recovery_phrase": " ".join(phrase.reveal())})
        return
    tell("Write down these 24 new words. Keep the old ones until this command has ended well.\n")
    output(phrase.reveal_in_columns())
    tell("")
    if sys.stdin.isatty() and sys.stdout.isatty():
        click.confirm("Have you written them down?", abort=True, err=True)
