"""What the operator decides."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Listen(NamedTuple):
    host: str
    port: int
    """0 picks a free one."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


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
    behind_proxy: bool = False
    clock: Callable[[], float] = time.time
    """For lifetimes and rate limits."""
