"""What all commands and replies have in common."""

from typing import Annotated, ClassVar, Generic, TypeVar, cast, get_args

from msgspec import Meta, Struct

Uuid = Annotated[str, Meta(pattern=r"\A[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\Z")]
Digest = Annotated[bytes, Meta(min_length=32, max_length=32)]
ShortText = Annotated[str, Meta(max_length=1024)]
Count = Annotated[int, Meta(ge=0, le=2**62)]
UnixTime = Annotated[int, Meta(ge=-(2**38), le=2**38)]


class Record(Struct, kw_only=True, omit_defaults=True):
    """Unknown fields are ignored, so that either side can gain some without the other."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


class Done(Record):
    """The reply of a command that has nothing to report."""


R = TypeVar("R", bound=Record)


class Command(Record, Generic[R], tag_field="cmd"):
    """A subclass names itself with `tag=` and its reply with the type argument."""

    needs_login: ClassVar[bool] = True
    needs_device: ClassVar[bool] = True
    """A login by the password alone will not do."""
    bulky: ClassVar[bool] = False
    """The command or its reply is mostly ciphertext, which deflating would not shrink."""

    @classmethod
    def command_name(cls) -> str:
        return str(cls.__struct_config__.tag)

    @classmethod
    def reply_type(cls) -> type[R]:
        return cast("type[R]", get_args(cls.__dict__["__orig_bases__"][0])[0])


class RequestHead(Record, kw_only=True):
    """The fields that stand beside a command's own in the flat payload."""

    cmd: ShortText
    token: bytes = b""
    request_id: Annotated[str, Meta(max_length=128)] = ""
    nonce: Annotated[bytes, Meta(max_length=32)] = b""
    reply_keys_sha256: bytes = b""


class ReplyHead(Record, kw_only=True):
    success: bool
    nonce: bytes = b""
    error_code: int = 0
    message: str = ""
