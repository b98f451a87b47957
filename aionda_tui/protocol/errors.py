"""Error codes. 61, 78, 198 and 202 mean what they mean on the hosted service."""

from enum import IntEnum

from aionda_tui.base.errors import AiondaError


class ErrorCode(IntEnum):
    AUTHENTICATION = 61
    RATE_LIMIT = 78
    SENDER_NOT_ALLOWED = 198
    UNKNOWN_CURSOR = 202
    INTERNAL = 1000
    BAD_REQUEST = 1001
    UNKNOWN_COMMAND = 1002
    TOO_LARGE = 1003
    TRANSPORT_KEY = 1004
    REPLY_KEYS = 1005
    NOT_FOUND = 1006
    NAME_TAKEN = 1007
    CHALLENGE = 1008
    DELIVERY_REFUSED = 1009
    DELIVERY_DEFERRED = 1010
    DELIVERY_UNKNOWN = 1011
    STILL_SENDING = 1012
    FORBIDDEN = 1013
    CONFLICT = 1014
    DRIVE_STALE = 1200
    DRIVE_FORBIDDEN = 1201
    DRIVE_QUOTA = 1202
    DRIVE_DAMAGED = 1203
    DRIVE_STORAGE = 1204
    LINK_UNAVAILABLE = 1210
    LINK_LOCKED = 1211
    NOT_A_MEMBER = 1100
    RECIPIENTS_CHANGED = 1101
    NOT_THE_OWNER = 1102
    ROOM_CHANGED = 1103
    RECEIPTS_OFF = 1104
    ARCHIVE_COPY_NEEDED = 1300


_FINAL = {
    ErrorCode.SENDER_NOT_ALLOWED,
    ErrorCode.BAD_REQUEST,
    ErrorCode.TOO_LARGE,
    ErrorCode.NOT_FOUND,
    ErrorCode.NAME_TAKEN,
    ErrorCode.FORBIDDEN,
    ErrorCode.CONFLICT,
    ErrorCode.DELIVERY_REFUSED,
    ErrorCode.DELIVERY_UNKNOWN,
    ErrorCode.NOT_A_MEMBER,
    ErrorCode.NOT_THE_OWNER,
    ErrorCode.ROOM_CHANGED,
    ErrorCode.RECEIPTS_OFF,
}


class RefusedError(AiondaError):
    """The server's "no": raised by a handler there, and again by the client that reads it."""

    title = "The server refused"

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code

    @property
    def is_final(self) -> bool:
        """Whether repeating the request is pointless. An unknown code is worth another try."""
        return self.code in _FINAL
