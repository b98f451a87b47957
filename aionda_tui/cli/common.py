"""What commands share: the chosen profile, secrets, and the two output streams."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from aionda_tui.account.home import Home
from aionda_tui.base.errors import InputError
from aionda_tui.base.secret_command import PASSWORD_COMMAND, commanded_password
from aionda_tui.base.text import clean_line, clean_text

F = TypeVar("F", bound=Callable[..., object])
READABLE_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_PROFILE, _ACCOUNT = "aionda.profile", "aionda.account"
ALL_ACCOUNTS = "all"

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value.")
offline_option = click.option("--offline", is_flag=True, help="Use only what is on this device.")


class Natural(click.ParamType[int]):
    """Unlike an IntRange, it keeps a bound that nobody meets out of the help."""

    name = "integer"

    def __init__(self, most: int = 2**31) -> None:
        self._range = click.IntRange(0, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return self._range.convert(value, param, ctx)


def _remembered_option(flag: str, key: str, metavar: str, text: str) -> Callable[[F], F]:
    """Accepted before or after the name of a command."""

    def remember(context: click.Context, _option: click.Parameter, value: str | None) -> None:
        if value is not None:
            context.meta[key] = value

    return click.option(flag, metavar=metavar, expose_value=False, callback=remember, help=text)


def profile_option(command: F) -> F:
    return _remembered_option("--profile", _PROFILE, "NAME", "Which profile.")(command)


def account_option(command: F) -> F:
    text = "Which of the profile's accounts. The default is the first."
    return _remembered_option("--account", _ACCOUNT, "ADDRESS", text)(command)


def account_name() -> str | None:
    name: str | None = click.get_current_context().meta.get(_ACCOUNT)
    return name


def profile_name() -> str | None:
    return (
        click.get_current_context().meta.get(_PROFILE) or os.environ.get("AIONDA_PROFILE") or None
    )


def profile_directory() -> Path:
    return Home.from_environment().profile_directory(profile_name())


def use_keyring() -> bool:
    return Home.from_environment().prefers_keyring


def ask_secret(prompt: str, otherwise: str) -> str:
    """Ask on the terminal, and never on standard input, which may be the body of a message."""
    import getpass

    try:
        os.close(os.open("/dev/tty", os.O_RDWR))
    except OSError:
        raise InputError(f"There is no terminal to ask on. {otherwise}") from None
    try:
        return getpass.getpass(f"{prompt}: ")
    except EOFError:
        raise click.Abort from None
    except UnicodeError:
        raise InputError("The terminal did not send valid text. Check its encoding.") from None


def password(prompt: str = "Password") -> str:
    return commanded_password() or ask_secret(prompt, f"Set {PASSWORD_COMMAND}.")


def new_password(prompt: str) -> str:
    return commanded_password() or typed_twice(prompt, f"Set {PASSWORD_COMMAND}.")


def typed_twice(prompt: str, otherwise: str) -> str:
    chosen = ask_secret(prompt, otherwise)
    if ask_secret("Once more", otherwise) != chosen:
        raise InputError("The two passwords differ.")
    return chosen


def output(text: str) -> None:
    click.echo(clean_text(text))


def output_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2 if sys.stdout.isatty() else None))


def tell(text: str) -> None:
    click.echo(clean_text(text), err=True)


class Progress:
    """A bar on a terminal. Into a pipe or a file, a line every few seconds."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._interval = 0.1 if self._on_terminal else 5
        self._next = time.monotonic() + (0 if self._on_terminal else self._interval)
        self._drawn = False

    def show(self, label: str, fraction: float | None = None) -> None:
        if time.monotonic() < self._next:
            return
        self._next = time.monotonic() + self._interval
        if fraction is not None:
            filled = round(30 * min(fraction, 1))
            label = f"{'━' * filled}{'─' * (30 - filled)} {min(fraction, 1):4.0%}  {label}"
        self._drawn = self._on_terminal
        click.echo(
            f"\r{clean_line(label)}\x1b[K" if self._on_terminal else label,
            err=True,
            nl=not self._on_terminal,
        )

    def clear(self) -> None:
        if self._drawn:
            self._drawn = False
            click.echo("\r\x1b[K", err=True, nl=False)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.clear()
