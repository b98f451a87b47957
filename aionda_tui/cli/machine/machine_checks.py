"""What `aionda doctor` finds out about the keyring and the terminal."""

import locale
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path

from aionda_tui.account.device_key import load_device_key
from aionda_tui.account.home import Home
from aionda_tui.account.profile import Profile
from aionda_tui.base.errors import AiondaError, describe_os_error
from aionda_tui.base.findings import Finding

_KEYRING_PATIENCE = 20
_SIZE = (80, 24)
_IN_A_FILE = "a stolen disk is protected by the password alone"


def keyring(home: Home, directory: Path, profile: Profile | None) -> Finding:
    """A locked keyring may wait for ever, for a prompt on a screen that nobody sees."""
    answer: Future[Finding] = Future()

    def ask() -> None:
        try:
            answer.set_result(_device_key(directory, profile) if profile else _backend(home))
        except AiondaError as error:
            answer.set_result(Finding(False, str(error)))
        except OSError as error:
            answer.set_result(Finding(False, describe_os_error(error)))
        except Exception as error:  # noqa: BLE001 - each backend fails in ways of its own
            answer.set_result(Finding(False, f"It failed with {type(error).__name__}."))

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(_KEYRING_PATIENCE)
    except TimeoutError:
        return Finding(False, "It does not answer.", "Unlock it on this machine's desktop.")


def _device_key(directory: Path, profile: Profile) -> Finding:
    if profile.device_key == "none":
        return Finding(True, "Not needed: there is no device key, and a passkey unlocks.")
    in_keyring = profile.device_key == "keyring"
    load_device_key(directory, profile.device_id, in_keyring=in_keyring)
    if in_keyring:
        return Finding(True, "It holds the device key, and gives it out.")
    if exposed := [one for one in directory.glob("device-*.key") if one.stat().st_mode & 0o077]:
        return Finding(False, "Other users may read the device key.", f"chmod 600 {exposed[0]}")
    return Finding(None, f"Not used: the device key is in a file, so {_IN_A_FILE}.")


def _backend(home: Home) -> Finding:
    if not home.prefers_keyring:
        return Finding(
            None,
            f"Not used here: a device key would go in a file, and {_IN_A_FILE}.",
            "Set AIONDA_DEVICE_KEY=keyring to use it, over SSH and with AIONDA_HOME too.",
        )
    from keyring import get_keyring

    backend = get_keyring()
    if backend.priority <= 0:
        return Finding(
            None,
            f"There is none: a device key would go in a file, and {_IN_A_FILE}.",
            "Run GNOME Keyring, KWallet or KeePassXC, or add a passkey.",
        )
    return Finding(True, f"A device key would go in {backend.name}.")


def terminal() -> Iterator[Finding]:
    descriptor = next((one for one in (1, 2, 0) if os.isatty(one)), None)
    if descriptor is None:
        yield Finding(None, "There is none. Commands work; the TUI needs one, as from `ssh -t`.")
        return
    faults = list(_terminal_faults(descriptor))
    columns, lines = os.get_terminal_size(descriptor)
    yield from faults or [Finding(True, f"{os.environ['TERM']}, {columns}x{lines}, {_colours()}.")]


def _terminal_faults(descriptor: int) -> Iterator[Finding]:
    if (name := os.environ.get("TERM", "")) in ("", "dumb", "unknown"):
        yield Finding(
            False,
            f"TERM is {name or 'not set'}, so the TUI may not be able to draw.",
            "export TERM=xterm-256color",
        )
    if not (encoding := locale.getencoding()).lower().startswith("utf"):
        name = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
        yield Finding(False, f"The locale is {encoding}, and not UTF-8.", f"export LC_ALL={name}")
    columns, lines = os.get_terminal_size(descriptor)
    if columns < _SIZE[0] or lines < _SIZE[1]:
        yield Finding(None, f"At {columns}x{lines} less is shown.", "Make it 80x24 or larger.")


def _colours() -> str:
    if os.environ.get("NO_COLOR"):
        return "no colour, as NO_COLOR is set"
    if os.environ.get("COLORTERM") in ("truecolor", "24bit"):
        return "true colour"
    return "256 colours" if "256" in os.environ["TERM"] else "16 colours"
