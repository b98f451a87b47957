"""What an import has done so far."""

from dataclasses import dataclass, field

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import counted
from aionda_tui.mail.transfer.sources import Unusable


@dataclass
class ImportReport:
    fraction: float = 0
    imported: int = 0
    duplicates: int = 0
    expunged: int = 0
    """Deleted in Thunderbird, and only left over in its files."""
    skipped: list[Unusable] = field(default_factory=list)
    stopped_by: AiondaError | None = None
    """The source failed. Running the import again goes on from there."""
    upload_error: AiondaError | None = None
    """The mail is on this device all the same, and the next sync uploads it."""

    @property
    def failures(self) -> list[Unusable]:
        return [one for one in self.skipped if one.is_error]

    def __str__(self) -> str:
        parts = [f"Imported {counted(self.imported, 'message')}"]
        parts += [f"{self.duplicates:,} already here"] if self.duplicates else []
        parts += [f"{self.expunged:,} deleted in Thunderbird left out"] if self.expunged else []
        parts += [f"{len(self.failures):,} could not be taken"] if self.failures else []
        return ", ".join(parts) + "."
