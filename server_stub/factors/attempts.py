"""§14.5: three wrong phrases in an hour lock recovery for an hour, also across a restart."""

from collections.abc import Callable

from aionda_tui.base import limits
from aionda_tui.base.database import Database


class RecoveryAttempts:
    """By a keyed hash of the name, so that one without an account behaves alike and is not kept."""

    def __init__(self, db: Database, clock: Callable[[], float]) -> None:
        self._db = db
        self._clock = clock

    def locked_for(self, name: bytes) -> float:
        times = self._db.column(
            "SELECT time FROM recovery_failures WHERE name = ? ORDER BY time DESC LIMIT ?",
            name,
            limits.RECOVERY_ATTEMPTS,
        )
        if len(times) < limits.RECOVERY_ATTEMPTS or times[0] - times[-1] >= limits.HOUR:
            return 0
        return max(0.0, float(times[0] + limits.RECOVERY_LOCKOUT - self._clock()))

    def fail(self, name: bytes) -> None:
        self._db.run("INSERT INTO recovery_failures VALUES (?, ?)", name, int(self._clock()))

    def sweep(self) -> None:
        oldest = self._clock() - limits.HOUR - limits.RECOVERY_LOCKOUT
        self._db.run("DELETE FROM recovery_failures WHERE time < ?", oldest)
