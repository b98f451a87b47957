"""Secrets come from a command that prints them, so that they are never an argument."""

import os
import subprocess

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text

PASSWORD_COMMAND = "AIONDA_PASSWORD_COMMAND"  # noqa: S105 - the name of a variable


def commanded_password() -> str | None:
    command = os.environ.get(PASSWORD_COMMAND)
    return run_secret_command(command, PASSWORD_COMMAND) if command else None


def run_secret_command(command: str, source: str) -> str:
    """The first line that the user's shell command prints. `source` names it in errors."""
    # Standard input stays with the caller, where it may be the body of a message.
    result = subprocess.run(  # noqa: S602 - the user's own command line
        command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=False
    )
    if result.returncode:
        raise InputError(f"{source} failed with status {result.returncode}.")
    secret = decode_saved_text(result.stdout).partition("\n")[0].removesuffix("\r")
    if not secret:
        raise InputError(f"{source} printed nothing.")
    return secret
