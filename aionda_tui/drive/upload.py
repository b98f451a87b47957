"""§10.2: uploading. Chunks go first; the name, the keys and the file's place follow in one step."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError, LimitError
from aionda_tui.base.text import counted
from aionda_tui.crypto.chunks import Content, FileKey, chunk_digest, content_digest, stored_size
from aionda_tui.drive import names
from aionda_tui.drive.keys import seal_description
from aionda_tui.drive.progress import Progress, in_order, persistently
from aionda_tui.drive.service import Drive
from aionda_tui.drive.sources import Source, from_disk, from_memory
from aionda_tui.drive.tree import Entry
from aionda_tui.protocol.drive import commands as wire


class _Step(NamedTuple):
    local: Path
    remote: tuple[str, ...]
    size: int | None
    """None for a folder."""


class Uploader:
    def __init__(self, drive: Drive, progress: Progress | None = None) -> None:
        self._drive = drive
        self._session = drive.session
        self.progress = progress or Progress()

    def put(self, local: Path, folder: Entry, *remote: str) -> Entry:
        """A file or a whole directory, to this path below `folder`. What is there gets a new version."""
        drive = self._drive.refresh()
        steps = list(self._plan(local, tuple(map(names.checked, remote))))
        self._check(steps, drive.tree.current(folder))
        self.progress.total += sum(step.size or 0 for step in steps)
        made = []
        for step in steps:
            self.progress.advance(0)
            if step.size is None:
                made.append(drive.ensure_folder(folder, step.remote))
                continue
            with from_disk(step.local) as source:
                parent = drive.ensure_folder(folder, step.remote[:-1])
                made.append(self._upload(source, parent, step.remote[-1], is_own_name=True))
        drive.refresh()
        return made[0]

    def put_bytes(self, data: bytes, folder: Entry, name: str) -> Entry:
        """As a new file, with a number if the name is taken."""
        drive = self._drive.refresh()
        name = names.free(names.tidy(name), lambda one: drive.tree.child(folder, one))
        self.progress.total += len(data)
        entry = self._upload(from_memory(data), folder, name, is_own_name=False)
        return drive.refresh().tree.current(entry)

    def _plan(self, local: Path, remote: tuple[str, ...]) -> Iterator[_Step]:
        if not local.is_dir():
            yield _Step(local, remote, local.stat().st_size)
            return
        if len(remote) >= limits.DRIVE_DEPTH:
            raise LimitError(f"Folders nest {limits.DRIVE_DEPTH} deep at most.")
        yield _Step(local, remote, None)
        taken: set[str] = set()
        for path in sorted(local.iterdir()):
            if path.is_symlink() or not (path.is_dir() or path.is_file()):
                self.progress.notes.append(f"Left out {path}: a link or a special file.")
                continue
            taken.add(name := names.free(names.tidy(path.name), taken.__contains__))
            yield from self._plan(path, (*remote, name))

    def _check(self, steps: list[_Step], folder: Entry) -> None:
        """Refuse before the first byte is sent. Of someone else's quota only the server knows."""
        tree, quota = self._drive.tree, self._drive.quota
        rows = self._session.store.rows("SELECT parent, name FROM drive_uploads")
        growth, interrupted = 0, {(parent, name) for parent, name in rows}
        for step in steps:
            parent: Entry | None = None
            old: Entry | None = folder
            for name in step.remote:
                parent, old = old, old and tree.child(old, name)
            if old and old.is_folder != (step.size is None):
                kind = "folder" if old.is_folder else "file"
                raise InputError(f"{tree.path(old)} is a {kind}, and {step.local} is not.")
            if step.size is None or quota is None or folder.owner != tree.me:
                continue
            size, replaced = stored_size(step.size), stored_size(old.size) if old else 0
            if size > quota.largest_file:
                raise LimitError(f"{step.local.name} is too large. {quota.objection(size)}")
            # What an interrupted upload of this file has reserved is in `used` already.
            if not (parent and (parent.id, step.remote[-1]) in interrupted):
                growth += size - replaced
        if quota and growth > 0:
            whole = wire.Quota(used=quota.used, total=quota.total, largest_file=growth)
            if objection := whole.objection(growth):
                raise LimitError(f"{steps[0].local.name} does not fit. {objection}")

    def _upload(self, source: Source, folder: Entry, name: str, *, is_own_name: bool) -> Entry:
        drive, progress = self._drive, self.progress
        old = drive.tree.child(folder, name)
        drive.check_writable(old or folder)
        progress.name = name
        if old and old.size == source.size and old.description.digest == source.digest():
            self._give_up(folder, name)
            progress.unchanged += 1
            progress.advance(source.size)
            return old
        drive.keys.audience(
            drive.tree, old or folder
        )  # A changed key stops it now, not at the end.
        content = self._resume_or_start(source, folder, name, old)
        try:
            description = wire.Description(
                format=1,
                name=name,
                parent=folder.item_id or "",
                media_type=names.media_type(name),
                size=source.size,
                digest=self._send(source, content, folder),
                modified=source.modified,
            )
            if old:
                description.name_tag = old.description.name_tag
            elif is_own_name:
                description.name_tag = drive.keys.name_tag(content.file_id, name)
            new = Entry(
                content.file_id,
                folder.owner,
                folder.id,
                name,
                description,
                content.version,
                1,
                content.key,
            )
            entry = drive.change(lambda: self._finish(new, old))
        except ConnectionFailedError as error:
            error.add_note("Upload it again, and it goes on from where it stopped.")
            raise
        except (AiondaError, OSError):
            with suppress(AiondaError):  # The server also drops it, after a day.
                self._give_up(folder, name)
            raise
        self._forget(folder, name)
        progress.files += 1
        if old:
            ended = f", which ends its {counted(old.links, 'link')}" if old.links else ""
            progress.notes.append(f"“{name}” has a new version{ended}.")
        return entry

    def _resume_or_start(
        self, source: Source, folder: Entry, name: str, old: Entry | None
    ) -> Content:
        store = self._session.store
        stamp = f"{source.stamp} {old.version if old else ''}"
        row = store.row(
            "SELECT item, version, key FROM drive_uploads WHERE parent = ? AND name = ? AND source = ?",
            *(folder.id, name, stamp),
        )
        # If the item has appeared under another name, that upload did finish.
        if row is None or (not old and self._drive.tree.get(row[0])):
            self._give_up(folder, name)
            row = (old.id if old else str(uuid4()), str(uuid4()), FileKey.generate().reveal())
            store.run(
                "REPLACE INTO drive_uploads VALUES (?, ?, ?, ?, ?, ?)", folder.id, name, stamp, *row
            )
        return Content(FileKey(row[2]), row[0], row[1], source.size)

    def _send(self, source: Source, content: Content, folder: Entry) -> bytes:
        """The content's digest."""
        begin = wire.BeginUpload(
            item=content.file_id,
            parent=folder.item_id,
            version=content.version,
            stored_size=stored_size(content.size),
        )
        received = set(self._session.call(begin).received)

        def send(index: int) -> bytes:
            data = source.chunk(index)
            if index not in received:
                command = wire.PutChunk(
                    version=content.version, index=index, data=content.seal(index, data)
                )
                persistently(lambda: self._session.call(command))
            return chunk_digest(data)

        digests = []
        with closing(in_order(send, range(content.count))) as sent:
            for index, digest in enumerate(sent):
                digests.append(digest)
                self.progress.advance(content.length(index))
        return content_digest(digests)

    def _finish(self, new: Entry, old: Entry | None) -> Entry:
        drive = self._drive
        if old:
            now = drive.tree.current(old)
            if (now.version, now.parent, now.name) != (old.version, old.parent, old.name):
                raise InputError(
                    f"“{old.name}” was changed by someone else meanwhile. Look, then upload again."
                )
            if drive.tree.lineage(now)[-2].is_top:  # Its real folder may be one that we cannot see.
                new.description.parent = now.description.parent
            new = replace(new, revision=now.revision + 1, shares=now.shares)
        self._session.call(
            wire.FinishUpload(
                version=new.version,
                revision=new.revision - 1,
                description=seal_description(new),
                bundles=drive.bundles_for(new),
            )
        )
        return drive.remember(new)

    def _give_up(self, folder: Entry, name: str) -> None:
        if version := self._forget(folder, name):
            self._session.call(wire.AbortUpload(version=version))

    def _forget(self, folder: Entry, name: str) -> str | None:
        with self._session.store.transaction():
            version: str | None = self._session.store.value(
                "DELETE FROM drive_uploads WHERE parent = ? AND name = ? RETURNING version",
                folder.id,
                name,
            )
        return version
