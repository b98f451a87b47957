"""Handing plaintext to other programs: a 0600 file in a private directory, in memory if possible."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from textual.app import App, SuspendNotSupported

from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.files import create_private, decode_saved_text, process_is_alive
from aionda_tui.base.settings import settings

T = TypeVar("T")


def _root() -> Path:
    candidates = (os.environ.get("XDG_RUNTIME_DIR", ""), "/dev/shm")  # noqa: S108 - with mkdtemp
    return Path(
        next((one for one in candidates if one and os.access(one, os.W_OK)), tempfile.gettempdir())
    )


def private_file(name: str, data: bytes) -> Path:
    """A directory to itself, so that an editor's swap and backup files go when it goes."""
    path = Path(tempfile.mkdtemp(prefix=f"aionda-{os.getpid()}-", dir=_root())) / name
    with create_private(path) as file:
        file.write(data)
    return path


def remove_private_files() -> None:
    """Ours, and those of any run that was killed before it could do this."""
    for directory in _root().glob("aionda-*-*"):
        pid = directory.name.split("-")[1]
        with suppress(OSError):
            ours = pid.isdecimal() and directory.lstat().st_uid == os.getuid()
            if ours and (int(pid) == os.getpid() or not process_is_alive(int(pid))):
                shutil.rmtree(directory)


def on_the_terminal(app: App[Any], work: Callable[[], T]) -> T:
    """The screen lets go of the terminal while `work` runs another program."""
    outcome: Future[T] = Future()
    try:
        with app.suspend():  # It does not take the terminal back if an exception leaves its block.
            try:
                outcome.set_result(work())
            except (AiondaError, OSError) as error:
                outcome.set_exception(error)
    except SuspendNotSupported:
        raise InputError("This terminal cannot run another program.") from None
    app.refresh()
    return outcome.result()


def edit(text: str, on_save: Callable[[str], None]) -> None:
    """Run the user's editor. Each save is passed on at once, in case the connection drops."""
    editor = (
        settings().editor
        or os.environ.get("VISUAL")
        or os.environ.get("EDITOR")
        or ("nano" if shutil.which("nano") else "vi")
    )
    saved = text.encode()
    path = private_file("message.eml", saved)
    try:
        with subprocess.Popen(["/bin/sh", "-c", f'{editor} "$1"', "sh", path]) as process:  # noqa: S603
            status = None
            while status is None:
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(0.5)
                with suppress(FileNotFoundError):  # An editor may save by renaming.
                    if (data := path.read_bytes()) != saved and data:
                        saved = data
                        on_save(decode_saved_text(data))
    finally:
        shutil.rmtree(path.parent, ignore_errors=True)
    if status:
        raise InputError(f"The editor ({editor}) ended with status {status}. Check $EDITOR.")


def opener() -> list[str]:
    """The command that opens files and links; empty where there is no desktop, as over SSH."""
    if chosen := os.environ.get("AIONDA_OPENER"):
        try:
            return shlex.split(chosen)
        except ValueError:
            raise InputError("AIONDA_OPENER has an unclosed quote.") from None
    if sys.platform == "darwin":
        return [] if "SSH_CONNECTION" in os.environ else ["open"]
    has_desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return ["xdg-open"] if has_desktop and shutil.which("xdg-open") else []


def open_outside(target: str) -> None:
    """`target` is an absolute path or begins with a scheme, so it cannot pass for an option."""
    quiet = subprocess.DEVNULL
    subprocess.Popen(  # noqa: S603
        [*opener(), target], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    )
