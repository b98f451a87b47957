"""Putting a new store in the place of a damaged one, so that a kill at any point loses nothing.

The new one is built in `repairing/`, and the old one is only read. Renaming that directory to
`repaired/` commits. From then on nobody opens the store until the files have changed places.
"""

import shutil
import time
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path

import msgspec

from aionda_tui.base.files import private_directory, write_atomically
from aionda_tui.crypto.keys import Key
from aionda_tui.store import layout
from aionda_tui.store.local import REPAIRED, DamagedError, LocalStore
from aionda_tui.store.pages import PAGE_BYTES, Pages
from aionda_tui.store.salvage import Salvage
from aionda_tui.store.swapping import LOCK_FILE, STORE_FILES, having_store_alone, move_durably

_NEW_FILE = "new.db"
_REPORT_FILE = "report.json"
_LOCK_PAGE = 2**30 // PAGE_BYTES + 1  # SQLite never writes it.


class Report(msgspec.Struct):
    """It is saved in clear, so it holds counts and names of tables only."""

    version: int = 1
    rows: dict[str, int] = {}
    damaged_tables: list[str] = []
    lost: list[str] = []
    notes: list[str] = []
    kept_in: str = ""


Mend = Callable[[Salvage, LocalStore, Report], None]
"""Makes the features' tables agree with one another again."""


def repair_store(
    directory: Path, key: Key, rebuilt: Collection[str], mend: Mend, *, force: bool = False
) -> Report | None:
    """None if the store is sound. The tables in `rebuilt` are left for `mend` to fill."""
    path = directory / "store.db"
    if not (directory / REPAIRED).exists() and not force:
        with having_store_alone(directory):
            looks_sound = _every_page_reads(path, key)
        if looks_sound and _passes_check(path, key):
            return None
    with having_store_alone(directory):
        if not (directory / REPAIRED).exists():
            _build(path, key, rebuilt, mend)
        return _swap(directory)


def _every_page_reads(path: Path, key: Key) -> bool:
    """Before SQLite sees the store: it would discard the good end of a damaged log."""
    with Pages(path, key, layout.load(path, key).salt) as pages:
        numbers = (one for one in range(1, max(pages.count, 1) + 1) if one != _LOCK_PAGE)
        return not pages.log_is_damaged and all(map(pages.read, numbers))


def _passes_check(path: Path, key: Key) -> bool:
    try:
        with closing(LocalStore(path, key)) as store:
            return store.column("PRAGMA integrity_check(1)") == ["ok"]
    except DamagedError:
        return False


def _build(path: Path, key: Key, rebuilt: Collection[str], mend: Mend) -> None:
    work = path.with_name("repairing")
    shutil.rmtree(work, ignore_errors=True)
    new, spare = private_directory(work) / _NEW_FILE, layout.load(path, key)
    try:
        with Pages(path, key, spare.salt) as pages, closing(LocalStore(new, key)) as store:
            salvage = Salvage(pages, spare)
            report = Report(rows=salvage.copy_to(store, leave_empty=rebuilt))
            if not salvage.knows_every_table:
                report.lost.append("The list of tables was damaged, so whole tables may be gone.")
            if pages.log_is_damaged:
                report.lost.append("The log was damaged, so the latest changes may be undone.")
            mend(salvage, store, report)
            report.damaged_tables = sorted(salvage.damaged)
            store.run("PRAGMA wal_checkpoint(TRUNCATE)")  # Closing would hide a full disk.
        for leftover in (layout.path_for(new), work / LOCK_FILE):
            leftover.unlink(missing_ok=True)
        write_atomically(work / _REPORT_FILE, msgspec.json.encode(report))
    except BaseException:
        shutil.rmtree(work, ignore_errors=True)
        raise
    move_durably(work, path.with_name(REPAIRED))


def _swap(directory: Path) -> Report:
    """It can be begun again at any point."""
    work = directory / REPAIRED
    if (work / _NEW_FILE).exists():
        for name in STORE_FILES:
            if (directory / name).exists():
                move_durably(directory / name, work / name)
        move_durably(work / _NEW_FILE, directory / "store.db")
    report = msgspec.json.decode((work / _REPORT_FILE).read_bytes(), type=Report)
    aside = directory / time.strftime("damaged-%Y%m%d-%H%M%S")
    while aside.exists():
        aside = aside.with_name(f"{aside.name}+")
    move_durably(work, aside)
    report.kept_in = str(aside)
    return report
