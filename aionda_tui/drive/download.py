"""Downloading files and whole folders of the Drive."""

import hmac
import os
from collections.abc import Iterator
from pathlib import Path

from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.drive import names
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.receiving import Incoming, refuse_existing
from aionda_tui.drive.service import Drive
from aionda_tui.drive.sources import from_disk
from aionda_tui.drive.tree import Entry
from aionda_tui.protocol.drive.commands import GetChunk


class Downloader:
    def __init__(self, drive: Drive, progress: Progress | None = None) -> None:
        self._session = drive.session
        self._tree = drive.tree
        self._keys = drive.keys
        self.progress = progress or Progress()

    def read(self, entry: Entry) -> bytes:
        self.progress.total += entry.size
        return self._incoming(entry).read(self.progress)

    def is_own(self, entry: Entry) -> bool:
        """Whether both the name and the content come from this user."""
        me, described = self._tree.me, entry.description
        return entry.owner == me and (
            entry.is_top
            or (
                entry.writer in ("", me)
                and hmac.compare_digest(
                    described.name_tag, self._keys.name_tag(entry.id, described.name)
                )
            )
        )

    def name_on_disk(self, entry: Entry) -> str:
        """Someone else's ".profile" must not land in a home directory under that name."""
        return names.on_disk(entry.name if self.is_own(entry) else entry.name.lstrip(".-") or "_")

    def get(self, entry: Entry, path: Path, *, overwrite: bool = False) -> None:
        """A file or a whole folder, as `path`. A file that is there with the same content stays."""
        progress, steps = self.progress, []
        for one, place in self._plan(entry, path):  # Every clash shows before anything is written.
            if one.is_folder:
                if os.path.lexists(place) and (
                    not place.is_dir() or (place.is_symlink() and place != path)
                ):
                    raise InputError(f"{place} is in the way of a folder.")
            elif _has_content(place, one):
                progress.unchanged += 1
                continue
            elif place.is_dir():
                raise InputError(f"{place} is a directory.")
            elif not overwrite:
                refuse_existing(place)
            steps.append((one, place))
        progress.total += sum(one.size for one, _ in steps)
        for one, place in steps:
            progress.name = one.name
            if one.is_folder:
                place.mkdir(0o700, exist_ok=True)
            else:
                self._save(one, place, overwrite)

    def _plan(self, entry: Entry, path: Path) -> Iterator[tuple[Entry, Path]]:
        yield entry, path
        taken: set[str] = set()
        for child in self._tree.children(entry):
            # Without regard to case, as some disks are.
            name = names.free(names.on_disk(child.name), lambda one: one.casefold() in taken)
            taken.add(name.casefold())
            yield from self._plan(child, path / name)

    def _save(self, entry: Entry, path: Path, overwrite: bool) -> None:
        try:
            self._incoming(entry).save(path, self.progress, overwrite=overwrite)
        except IntegrityError as error:
            raise IntegrityError(f"“{entry.name}” was not saved. {error}") from None
        if modified := entry.description.modified:
            os.utime(path, (modified, modified))
        self.progress.files += 1

    def _incoming(self, entry: Entry) -> Incoming:
        def fetch(index: int) -> bytes:
            return self._session.call(
                GetChunk(item=entry.id, version=entry.version, index=index)
            ).data

        return Incoming(entry.content, entry.description.digest, fetch)


def _has_content(path: Path, entry: Entry) -> bool:
    if not path.is_file() or path.stat().st_size != entry.size:
        return False
    with from_disk(path) as source:
        return source.digest() == entry.description.digest
