"""Adding much mail: how much at once, and when the store's write-ahead log is copied into it.

A commit is as durable in the log as in the store, so none of this changes what a crash leaves.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from aionda_tui.base import limits
from aionda_tui.base.errors import StorageError
from aionda_tui.store.local import LocalStore

BATCH_MESSAGES = 500
BATCH_BYTES = 8 * limits.MIB
_LONG_LOG = {"wal_autocheckpoint": 24_000, "journal_size_limit": 160 * limits.MIB}


@contextmanager
def long_log(store: LocalStore) -> Iterator[None]:
    """For this thread. Each batch rewrites much of every index, and only the last need be copied."""
    before = {name: store.value(f"PRAGMA {name}") for name in _LONG_LOG}
    _set(store, _LONG_LOG)
    try:
        yield
    finally:
        with suppress(StorageError):
            _set(store, before)
    copy_log_now(store)


def copy_log_now(store: LocalStore) -> None:
    """This holds up no writer, as it would if a commit came to do it."""
    with suppress(StorageError):  # As when a commit does it: on a full disk, the log just stays.
        store.rows("PRAGMA wal_checkpoint(PASSIVE)")


def _set(store: LocalStore, pragmas: dict[str, int]) -> None:
    for name, value in pragmas.items():
        store.rows(f"PRAGMA {name} = {value}")
