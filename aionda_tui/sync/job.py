"""What the runner expects of one feature of one account."""

import threading
from collections.abc import Callable
from contextlib import ExitStack

from aionda_tui.account.session import Session
from aionda_tui.sync.events import Crashed, Listener
from aionda_tui.sync.loop import Loop


class Job:
    """It does nothing until `start`, and may be poked before that."""

    def __init__(self, session: Session, report: Listener) -> None:
        self.account = session.profile.address
        self._report = report
        self._loops: list[Loop] = []
        self._at_stop = ExitStack()
        self._lock = threading.Lock()
        self._is_stopped = False
        self.is_started = False

    def start(self) -> None:
        if not self.is_started:
            self.is_started = True
            for loop in self._loops:
                loop.start()

    def stop(self) -> None:
        """Returns at once. `Runner.stop` also waits a moment for what is queued to go out."""
        for loop in self._loops:
            loop.stop()
        with self._lock:
            self._is_stopped = True
            self._at_stop.close()

    def wait_for_last_steps(self, seconds_left: Callable[[], float]) -> None:
        for loop in self._loops:
            loop.wait_for_last_step(seconds_left())

    def _until_stopped(self, stop_listening: Callable[[], object]) -> None:
        """From any thread, so also when the job has stopped in the meantime."""
        with self._lock:
            self._at_stop.callback(stop_listening)
            if self._is_stopped:
                self._at_stop.close()

    def _crashed(self, error: Exception) -> None:
        self._report(Crashed(self.account, error))
