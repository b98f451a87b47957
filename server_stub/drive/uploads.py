"""Uploads that are under way, and §10.10: the quota, which counts them from their start."""

from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto.chunks import SEALED_CHUNK_BYTES
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.config import Config
from server_stub.drive.blobs import Blobs, chunk_length
from server_stub.drive.items import Items, stale


class _Upload(NamedTuple):
    item: str
    parent: str | None
    size: int


class Uploads:
    def __init__(self, db: Database, blobs: Blobs, config: Config) -> None:
        self._db = db
        self._blobs = blobs
        self._config = config

    def quota(self, owner: int) -> wire.Quota:
        plans = {"": limits.DRIVE_PLANS["plus"], **self._config.drive_plans}
        username = self._db.value("SELECT username FROM accounts WHERE id = ?", owner)
        total, largest = plans.get(username, plans[""])
        # A new version reserves only what it adds, so that a full Drive can still be edited.
        used = self._db.value(
            "SELECT (SELECT TOTAL(size) FROM drive_items WHERE owner = ?1)"
            " + (SELECT TOTAL(MAX(0, new.size - IFNULL(old.size, 0))) FROM drive_uploads new"
            " LEFT JOIN drive_items old ON old.id = new.item WHERE new.owner = ?1)",
            owner,
        )
        return wire.Quota(used=int(used), total=total, largest_file=largest)

    def check_new(self, owner: int, version: str) -> None:
        """Before a folder or an upload is added."""
        if self._blobs.is_used(version):
            raise stale()
        count = self._db.value(
            "SELECT (SELECT COUNT(*) FROM drive_items WHERE owner = ?1)"
            " + (SELECT COUNT(*) FROM drive_uploads WHERE owner = ?1)",
            owner,
        )
        if count >= limits.DRIVE_ITEMS:
            raise RefusedError(
                ErrorCode.DRIVE_QUOTA,
                f"A Drive holds {limits.DRIVE_ITEMS:,} files and folders at most.",
            )

    def begin(self, account: int, request: wire.BeginUpload) -> list[int]:
        """The chunks that have arrived so far."""
        wanted = _Upload(request.item, request.parent, request.stored_size)
        with self._db.transaction():
            owner, replaced = self._destination(account, wanted)
            if self._find(account, request.version) != wanted:
                self._db.run(
                    "DELETE FROM drive_uploads WHERE item = ? AND uploader = ?",
                    wanted.item,
                    account,
                )
                self.check_new(owner, request.version)
                if objection := self.quota(owner).objection(wanted.size, replaced):
                    raise RefusedError(ErrorCode.DRIVE_QUOTA, objection)
                self._db.run(
                    "INSERT INTO drive_uploads VALUES (?, ?, ?, ?, ?, ?, ?)",
                    *(request.version, account, owner, *wanted, int(self._config.clock())),
                )
                self._blobs.create(request.version)
            return self._received(request.version)

    def put(self, account: int, request: wire.PutChunk) -> None:
        version = request.version
        upload = self._get(account, version)
        self._destination(account, upload)
        if len(request.data) != chunk_length(upload.size, request.index):
            raise RefusedError(ErrorCode.BAD_REQUEST, "The chunk has the wrong length.")
        if self._db.value(
            "SELECT 1 FROM drive_received WHERE version = ? AND number = ?", version, request.index
        ):
            return
        self._blobs.write(version, request.index, request.data)
        with self._db.transaction():
            self._get(account, version)
            self._db.run("REPLACE INTO drive_received VALUES (?, ?)", version, request.index)
            self._db.run(
                "UPDATE drive_uploads SET touched = ? WHERE version = ?",
                int(self._config.clock()),
                version,
            )

    def finish(self, account: int, request: wire.FinishUpload) -> str:
        """The item, which has no keys yet."""
        upload = self._get(account, request.version)
        owner, replaced = self._destination(account, upload)
        if len(self._received(request.version)) * SEALED_CHUNK_BYTES < upload.size:
            raise RefusedError(ErrorCode.BAD_REQUEST, "Some chunks have not arrived.")
        old = Items(self._db, account).find(upload.item)
        if request.revision != (old.revision if old else 0):
            raise stale()
        self.abort(account, request.version)
        # The old version may have shrunk since the space was reserved.
        if objection := self.quota(owner).objection(upload.size, replaced):
            raise RefusedError(ErrorCode.DRIVE_QUOTA, objection)
        self._db.run("DELETE FROM drive_keys WHERE item = ?", upload.item)
        self._db.run(
            "INSERT INTO drive_items VALUES (?1, ?2, ?3, ?4, 1, ?5, ?6) ON CONFLICT (id)"
            " DO UPDATE SET version = ?4, revision = revision + 1, size = ?5, description = ?6",
            *(upload.item, owner, upload.parent, request.version, upload.size, request.description),
        )
        return upload.item

    def abort(self, account: int, version: str) -> None:
        self._db.run(
            "DELETE FROM drive_uploads WHERE version = ? AND uploader = ?", version, account
        )

    def drop_forbidden(self, owner: int) -> None:
        """After rights have changed: an upload that can no longer finish must not hold the quota."""
        for version, uploader, *upload in self._db.rows(
            "SELECT version, uploader, item, parent, size FROM drive_uploads"
            " WHERE owner = ? AND uploader != owner",
            owner,
        ):
            try:
                self._destination(uploader, _Upload(*upload))
            except RefusedError:
                self.abort(uploader, version)

    def sweep(self) -> None:
        oldest = self._config.clock() - limits.UPLOAD_IDLE_LIFETIME
        self._db.run("DELETE FROM drive_uploads WHERE touched < ?", oldest)

    def _destination(self, account: int, upload: _Upload) -> tuple[int, int]:
        """The owner, and the size of what is replaced. Rights are checked at each step of an upload."""
        items = Items(self._db, account)
        if items.find(upload.item) is None:
            return items.owner_inside(upload.parent), 0
        old = items.writable(upload.item)
        if old.is_folder:
            raise RefusedError(ErrorCode.BAD_REQUEST, "A file cannot replace a folder.")
        return old.owner, old.size

    def _find(self, account: int, version: str) -> _Upload | None:
        row = self._db.row(
            "SELECT item, parent, size FROM drive_uploads WHERE version = ? AND uploader = ?",
            *(version, account),
        )
        return _Upload(*row) if row else None

    def _get(self, account: int, version: str) -> _Upload:
        if upload := self._find(account, version):
            return upload
        raise RefusedError(
            ErrorCode.NOT_FOUND,
            "The upload has expired, another has taken its place, or its folder is gone.",
        )

    def _received(self, version: str) -> list[int]:
        return self._db.column("SELECT number FROM drive_received WHERE version = ?", version)
