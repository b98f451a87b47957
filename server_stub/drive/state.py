"""Drive's parts on a running server, wired together."""

from aionda_tui.base.database import Database
from server_stub.config import Config
from server_stub.core.audit import AuditLog
from server_stub.drive.blobs import Blobs
from server_stub.drive.links import Links
from server_stub.drive.uploads import Uploads
from server_stub.drive.visits import Visits


class DriveState:
    def __init__(self, db: Database, config: Config) -> None:
        self._db = db
        self._audit = AuditLog(db, config.clock)
        self.blobs = Blobs(db, config.data / "drive-v1")
        self.uploads = Uploads(db, self.blobs, config)
        self.links = Links(db, self._audit, config.clock)
        self.visits = Visits(db, self.links, self.blobs, config)

    def sweep(self) -> None:
        for part in (self.uploads, self.links, self.visits, self._audit):
            part.sweep()
        self._db.run(
            "DELETE FROM drive_wrappings"
            " WHERE NOT EXISTS (SELECT 1 FROM drive_keys WHERE wrapping = drive_wrappings.id)"
        )
        self.blobs.collect()
