"""Giving a store another key, together with the files that lead to that key.

A copy is changed in `rekeying/`. Renaming that directory to `rekeyed/` commits. A kill before that
leaves all as it was, and after it whoever comes next finishes the swap.
"""

import shutil
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path

from aionda_tui.base.files import private_directory, write_atomically
from aionda_tui.crypto.keys import Key
from aionda_tui.store import layout
from aionda_tui.store.local import DamagedError, LocalStore
from aionda_tui.store.swapping import (
    LOCK_FILE,
    REKEYED,
    finish_rekeying,
    having_store_alone,
    move_durably,
)


def rekey_store(
    directory: Path,
    old: Key,
    new: Key,
    *,
    adjust: Callable[[LocalStore], object],
    beside: Mapping[str, bytes],
) -> None:
    """`adjust` changes the copy. `beside` are files, by name, that are replaced in the same step."""
    work = directory / "rekeying"
    with having_store_alone(directory):
        shutil.rmtree(work, ignore_errors=True)
        try:
            _build(directory, private_directory(work) / "store.db", old, new, adjust)
            for name, data in beside.items():
                write_atomically(work / name, data)
        except BaseException:
            shutil.rmtree(work, ignore_errors=True)
            raise
        move_durably(work, directory / REKEYED)
        finish_rekeying(directory)


def _build(
    directory: Path, copy: Path, old: Key, new: Key, adjust: Callable[[LocalStore], object]
) -> None:
    for name in ("store.db", "store.db-wal"):
        if (directory / name).exists():
            shutil.copy(directory / name, copy.with_name(name))
    with closing(LocalStore(copy, old)) as store:
        adjust(store)
        store.run("PRAGMA journal_mode = DELETE")  # So that all of it is in the one file.
        store.run(f"PRAGMA rekey = \"x'{new.reveal().hex()}'\"")
    layout.path_for(copy).unlink(missing_ok=True)
    with closing(LocalStore(copy, new)) as store:
        if store.column("PRAGMA integrity_check(1)") != ["ok"]:
            raise DamagedError
    copy.with_name(LOCK_FILE).unlink()
