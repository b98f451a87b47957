"""Giving mail to a command that the user has typed or configured, such as `git am`."""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import IO, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_text

_MOST_OUTPUT = 4 * limits.MIB


class Piped(NamedTuple):
    status: int
    output: str
    """Standard output and standard error together, safe to show. Empty unless it was captured."""


def pipe_to(command: str, data: bytes, *, capture: bool = True) -> Piped:
    """Run `command` by /bin/sh in the current directory, and wait for it to end.

    `data` goes to its standard input and nowhere else: nothing is ever put into `command`, into
    the environment or into a file. With `capture` the command has no terminal. Without it, it
    writes to ours, which a screen must have let go of first.
    """
    if not command.strip() or "\0" in command:
        raise InputError("Give a command, such as `git am`.")
    with subprocess.Popen(  # noqa: S603 - the user's own command line
        ["/bin/sh", "-c", command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if capture else None,
        stderr=subprocess.STDOUT if capture else None,
        start_new_session=capture,
    ) as process:
        feeder = threading.Thread(target=_feed, args=(process.stdin, data), daemon=True)
        feeder.start()
        with _time_limit(process.pid) if capture else nullcontext():
            output = _read(process.stdout) if process.stdout else ""
            feeder.join()
            process.wait()
    return Piped(process.returncode, output)


@contextmanager
def _time_limit(group: int) -> Iterator[None]:
    """Nobody can interrupt a command without a terminal, and the idle lock waits for it."""
    is_late = threading.Event()

    def end() -> None:
        is_late.set()
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)

    timer = threading.Timer(limits.PIPE_SECONDS, end)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
    if is_late.is_set():
        minutes = limits.PIPE_SECONDS / limits.MINUTE
        raise LimitError(
            f"The command was ended after {minutes:g} minutes. With ! it has no limit."
        )


def _feed(stream: IO[bytes], data: bytes) -> None:
    with suppress(BrokenPipeError), stream:  # A command such as `head` need not read it all.
        stream.write(data)


def _read(stream: IO[bytes]) -> str:
    text = clean_text(stream.read(_MOST_OUTPUT).decode(errors="replace"))
    is_cut = False
    while stream.read(limits.MIB):  # So that the command can finish its work.
        is_cut = True
    return text + "\n(The rest of the output is left out.)" * is_cut
