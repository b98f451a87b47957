"""What the operator decides."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from aionda_tui.base.network import is_loopback


class Listen(NamedTuple):
    host: str
    port: int
    """0 picks a free one."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


POSTMASTER = "postmaster"
_ANY_LOOPBACK_PORT = Listen("127.0.0.1", 0)


@dataclass(frozen=True)
class Relay:
    host: str
    port: int
    implicit_tls: bool = False
    username: str = ""
    password: str = field(default="", repr=False)
    ca_file: Path | None = None


@dataclass(frozen=True)
class Config:
    data: Path
    domain: str
    http: Listen = _ANY_LOOPBACK_PORT
    smtp: Listen = _ANY_LOOPBACK_PORT
    relay: Relay | None = None
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    proxy: str = ""
    """The address of a reverse proxy that does TLS, and whose X-Forwarded-For is believed."""
    proxy_certificates: tuple[Path, ...] = ()
    """What that proxy shows to clients."""
    public_address: tuple[Listen, str] | None = None
    """Where the server can connect to see what clients see, and the name to ask for there."""
    development: bool = False
    signup_open: bool = True
    needs_invite: bool = False
    """While sign-up is open, whether it takes a code."""
    postmaster: str = POSTMASTER
    """The user who gets the mail for postmaster (RFC 5321, 4.5.1)."""
    drive_plans: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """By user name, or by "" for everyone else: the bytes of an account, and of one file."""
    clock: Callable[[], float] = time.time
    """For lifetimes and rate limits."""

    @property
    def is_public(self) -> bool:
        return bool(self.proxy) or not is_loopback(self.http.host)
