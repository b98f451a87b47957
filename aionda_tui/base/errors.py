"""Failures that a user can be told about.

A message says what happened and what to do. It never holds a key, a password or mail content.
"""

import traceback
from pathlib import Path


class AiondaError(Exception):
    """Shown as a notice in the TUI and as one line on standard error in the CLI."""

    title = "That did not work"
    exit_status = 1


class InputError(AiondaError):
    """Something the user typed or supplied cannot be used."""

    title = "Check the input"


class LimitError(AiondaError):
    """A limit from `limits.py` was passed."""

    title = "Over a limit"


class StorageError(AiondaError):
    """A local file or database cannot be read or written."""

    title = "Storage problem"


class AuthenticationError(AiondaError):
    """A wrong password, user name or recovery phrase."""

    title = "Could not unlock"


class ConnectionFailedError(AiondaError):
    """The server did not answer. The same request may work later."""

    title = "Offline"


class UnreachableError(ConnectionFailedError):
    """No connection came about, so the server has seen nothing of the request."""


class IntegrityError(AiondaError):
    """A signature, key or authentication tag is not what it must be."""

    title = "Integrity check failed"
    exit_status = 3


class DecryptionError(IntegrityError):
    """A ciphertext is damaged, or was made for another key."""

    title = "Could not decrypt"


class GuardianError(IntegrityError):
    """A reply cannot be shown to come from the pinned server."""

    title = "Guardian stopped the connection"


def describe_os_error(error: OSError) -> str:
    reason = error.strerror or type(error).__name__
    return f"{error.filename}: {reason}." if error.filename else f"{reason}."


def describe_error(error: AiondaError | OSError) -> str:
    return describe_os_error(error) if isinstance(error, OSError) else str(error)


def about(account: str, text: str) -> str:
    """A message that names the account, once."""
    return text if account in text else f"{account}: {text}"


def crash_report(error: BaseException) -> str:
    """Where a bug struck. Variables and the exception's text are left out: they may hold secrets."""
    lines = [f"Internal error: {type(error).__name__}. This report holds no key and no mail."]
    for frame in traceback.extract_tb(error.__traceback__):
        place = "/".join(Path(frame.filename).parts[-3:])
        lines.append(f"  {place}:{frame.lineno} in {frame.name}")
    return "\n".join(lines)
