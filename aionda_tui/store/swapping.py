"""Putting other files in the place of a store's, which nobody may have open meanwhile."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aionda_tui.base.errors import StorageError
from aionda_tui.base.files import exclusive_lock

LOCK_FILE = "store.lock"
"""Shared by all who have the store open."""
STORE_FILES = ("store.db-wal", "store.db-shm", "store.layout", "store.db")
REKEYED = "rekeyed"
"""A directory that is there only while a store under a new key takes the place of the old one."""
REKEYING_LOCK = "rekeying.lock"


@contextmanager
def having_store_alone(directory: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(exclusive_lock(directory / LOCK_FILE, wait=False))
        except BlockingIOError:
            raise StorageError("Another aionda has this profile open. Quit it first.") from None
        yield


def finish_rekeying(directory: Path) -> None:
    """If one has committed. It needs no key, and can be begun again at any point."""
    work = directory / REKEYED
    if not work.exists():
        return
    with exclusive_lock(directory / REKEYING_LOCK):
        if (work / "store.db").exists():
            for name in STORE_FILES:
                (directory / name).unlink(missing_ok=True)
            move_durably(work / "store.db", directory / "store.db")
        if work.exists():
            for file in list(work.iterdir()):
                move_durably(file, directory / file.name)
            shutil.rmtree(work)


def move_durably(source: Path, target: Path) -> None:
    source.rename(target)
    for parent in (target.parent, source.parent):
        descriptor = os.open(parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
