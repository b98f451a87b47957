"""The ways to log in that IMAP and SMTP share: PLAIN, LOGIN, OAUTHBEARER and XOAUTH2."""

from collections.abc import Collection
from typing import NamedTuple

from aionda_tui.account.provider.credentials import Credentials, LoginError
from aionda_tui.account.provider.servers import Server


class Mechanism(NamedTuple):
    name: str
    answers: tuple[bytes, ...]
    """To the server's challenges in turn. A token's second answer acknowledges its refusal."""

    def __repr__(self) -> str:
        return f"<{self.name}>"


def mechanisms(server: Server, credentials: Credentials) -> list[Mechanism]:
    """All that suit the credentials, the preferred one first."""
    user, secret = server.user or credentials.user, credentials.secret
    if any(one in user + secret for one in "\0\1\r\n"):
        raise LoginError("The user name, password or token has a control character in it.")
    if not credentials.is_token:
        return [
            Mechanism("PLAIN", (_bytes(f"\0{user}\0{secret}"),)),  # RFC 4616
            Mechanism("LOGIN", (_bytes(user), _bytes(secret))),
        ]
    name = user.replace("=", "=3D").replace(",", "=2C")
    bearer = f"auth=Bearer {secret}\1\1"
    standard = f"n,a={name},\1host={server.host}\1port={server.port}\1{bearer}"
    return [
        Mechanism("OAUTHBEARER", (_bytes(standard), b"\1")),  # RFC 7628
        Mechanism("XOAUTH2", (_bytes(f"user={user}\1{bearer}"), b"")),
    ]


def choose(server: Server, credentials: Credentials, offered: Collection[str]) -> Mechanism | None:
    return next((one for one in mechanisms(server, credentials) if one.name in offered), None)


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
