"""A thread that repeats one step: when poked, after a pause, and sooner or later after a failure."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from aionda_tui.base.errors import AiondaError, ConnectionFailedError, describe_error
from aionda_tui.transport.backoff import backoff

UNTIL_POKED = threading.TIMEOUT_MAX


class Failure(NamedTuple):
    text: str
    is_offline: bool


class StoppedError(Exception):
    """Raised within a long step, to leave it because the loop is stopping."""


class Loop:
    def __init__(
        self,
        name: str,
        step: Callable[[], float | None],
        on_round: Callable[[Failure | None], object],
        on_crash: Callable[[Exception], object],
        *,
        retry_after: Callable[[int], float] = backoff,
        last_step: Callable[[], object] | None = None,
    ) -> None:
        """`step` returns the seconds until it is due again, or None if it did only part of its work.

        `retry_after` gives the pause after so many rounds in a row that failed, wholly or in part.
        `last_step` runs when the loop stops, unless the round before it failed.
        """
        self._step = step
        self._on_round = on_round
        self._on_crash = on_crash
        self._retry_after = retry_after
        self._last_step = last_step
        self._wanted = threading.Event()
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def poke(self) -> None:
        """Have a round begin after now. From any thread."""
        self._wanted.set()

    def stop(self) -> None:
        self.stopping.set()
        self._wanted.set()

    def wait_for_last_step(self, seconds: float) -> None:
        if self._last_step and self._thread.is_alive():
            self._thread.join(seconds)

    def _run(self) -> None:
        try:
            if self._repeat() and self._last_step:
                self._last_step()
        except Exception as error:  # noqa: BLE001 - handed to the owner
            if not self.stopping.is_set():  # After that, even the store may be closed under it.
                self._on_crash(error)

    def _repeat(self) -> bool:
        """Returns whether the latest round went well."""
        failures = 0
        while True:
            self._wanted.clear()
            if self.stopping.is_set():
                return not failures
            pause, failure = None, None
            try:
                pause = self._step()
            except (AiondaError, OSError) as error:
                failure = Failure(describe_error(error), isinstance(error, ConnectionFailedError))
            self._on_round(failure)
            failures = failures + 1 if pause is None else 0
            self._wanted.wait(self._retry_after(failures) if pause is None else pause)
