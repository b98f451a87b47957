"""A file that a message carries."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Attachment:
    name: str
    """A safe base name."""
    media_type: str
    data: bytes = field(repr=False)


def type_by_name(name: str) -> str:
    """For a file from a format that gives none."""
    import mimetypes

    found, compression = mimetypes.guess_type(f"file{name[name.rfind('.') :]}", strict=False)
    return found if found and not compression else "application/octet-stream"
