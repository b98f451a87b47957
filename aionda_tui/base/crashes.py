"""Failures that nobody catches. Python would print their text, which may hold a key or mail."""

import sys
import threading

from aionda_tui.base.core_files import forbid_core_files
from aionda_tui.base.errors import crash_report


def keep_secrets_out_of_crashes() -> None:
    """On the main thread, on others, in finalisers, and when the process dies of a signal."""
    forbid_core_files()
    sys.excepthook = lambda _kind, error, _traceback: report(error)
    threading.excepthook = lambda failure: report(failure.exc_value)
    sys.unraisablehook = lambda failure: report(failure.exc_value)


def keep_secrets_out_of_logs() -> None:
    """asyncio logs a failed task with its exception and arguments, and libraries quote their input."""
    import logging

    class PlaceOnly(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            report(record.exc_info[1] if record.exc_info else None)

    logging.lastResort = PlaceOnly(logging.WARNING)


def report(error: BaseException | None) -> None:
    if error is not None and not isinstance(error, SystemExit):
        sys.stderr.write(f"aionda: {crash_report(error)}\n")
