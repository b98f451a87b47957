"""Decrypting, in a process of its own with limited memory and time.

A message of a few kilobytes can be compressed to stand for terabytes, and pysequoia has no limit.
Keys and plaintext pass through pipes only.
"""

import os
import resource
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

import msgspec
import pysequoia
from pysequoia.packet import Packet, PacketPile, Tag

from aionda_tui.base import limits
from aionda_tui.base.core_files import forbid_core_files

_MEMORY_BYTES = 384 * limits.MIB
_COPIES = 12  # Of the message, on top of that.
_CPU_SECONDS = 5  # And one more for each 2 MiB.
_SECONDS = 120
_UNCHECKABLE = "Unexpected message structure"
_REFUSALS = (RuntimeError, OSError)  # Past 25 MiB Sequoia streams, and fails as a read does.
_BEFORE_THE_DATA = (Tag.PKESK, Tag.SKESK, Tag.Marker)


class Failure(Enum):
    NO_KEY = auto()
    DAMAGED = auto()
    TOO_LARGE = auto()


class Job(msgspec.Struct):
    message: bytes
    secrets: list[bytes]
    own_ids: list[str]
    certificates: list[tuple[list[str], bytes]]
    """Each with its key ids."""


class Result(msgspec.Struct):
    failure: Failure | None = None
    plaintext: bytes = b""
    encrypted: bool = True
    issuers: list[str] = []
    """Who the signatures claim to be from."""
    signers: list[str] | None = []
    """Fingerprints of those whose signature holds. None if that could not be found out."""


def decrypt(job: Job) -> Result:
    """Also opens a message that is only signed."""
    # -P leaves out the working directory, where anyone's file could pass for a module.
    start = f"import sys; sys.path.append(sys.argv[1]); import {__name__} as m; m.serve()"
    root = Path(__file__).parents[2]
    try:
        done = subprocess.run(  # noqa: S603
            [sys.executable, "-P", "-c", start, root],
            input=msgspec.msgpack.encode(job),
            env=os.environ | {"RUST_BACKTRACE": "0", "RUST_LIB_BACKTRACE": "0"},
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Result(Failure.TOO_LARGE)
    if done.returncode:
        was_stopped = done.returncode < 0 or b"MemoryError" in done.stderr
        return Result(Failure.TOO_LARGE if was_stopped else Failure.DAMAGED)
    return msgspec.msgpack.decode(done.stdout, type=Result)


def serve() -> None:
    forbid_core_files()
    job = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=Job)
    memory = _MEMORY_BYTES + _COPIES * len(job.message)
    seconds = _CPU_SECONDS + len(job.message) // (2 * limits.MIB)
    most = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: seconds}
    for limit, value in most.items():
        with suppress(ValueError, OSError):  # macOS has no limit on memory.
            resource.setrlimit(limit, (value, value))
    sys.stdout.buffer.write(msgspec.msgpack.encode(decrypt_here(job)))


def decrypt_here(job: Job) -> Result:
    """With no limit on memory or time."""
    try:
        result = _open(job)
    except (*_REFUSALS, StopIteration):
        return Result(Failure.DAMAGED)
    return Result(Failure.TOO_LARGE) if len(result.plaintext) > limits.MESSAGE_BYTES else result


def _open(job: Job) -> Result:
    message = list(PacketPile.from_bytes(job.message))
    first = next(one for one in message if one.tag not in _BEFORE_THE_DATA)
    if first.tag not in (Tag.SEIP, Tag.AED, Tag.SED):  # pysequoia would "decrypt" this too.
        return msgspec.structs.replace(_read(job, job.message, None), encrypted=False)
    result = None
    for secret in job.secrets:
        with suppress(*_REFUSALS):
            result = _read(job, job.message, pysequoia.Tsk.from_bytes(secret).decryptor)
            break
    if result is None or result.signers is None:
        from aionda_tui.pgp.unwrap import inner_packets

        if inner := inner_packets(message, job.secrets):
            return _read(job, inner, None)
    return result or Result(Failure.DAMAGED if _names_us(message, job.own_ids) else Failure.NO_KEY)


def _read(job: Job, data: bytes, key: Callable[[], pysequoia.PyDecryptor] | None) -> Result:
    """Given certificates, pysequoia keeps back a text that has no good signature. So it is asked twice."""
    issuers: list[str] = []

    def certificates(ids: list[str]) -> list[pysequoia.Cert]:
        issuers.extend(ids)
        known = (one for key_ids, one in job.certificates if set(ids) & set(key_ids))
        return [pysequoia.Cert.from_bytes(one) for one in known]

    def run(store: object) -> pysequoia.Decrypted:
        if key:
            return pysequoia.decrypt(data, key(), store)
        if store:
            return pysequoia.verify(data, store)
        return pysequoia.decrypt(data, passwords=[""])

    signers: list[str] | None
    try:
        opened = run(certificates)
        signers = [one.certificate for one in opened.valid_sigs]
    except _REFUSALS as error:
        opened = run(None)
        signers = None if issuers and _UNCHECKABLE in str(error) else []
    return Result(plaintext=opened.bytes or b"", issuers=issuers, signers=signers)


def _names_us(message: Sequence[Packet], own_ids: Sequence[str]) -> bool:
    slots = [one.body[:35] for one in message if one.tag == Tag.PKESK]
    return any(bytes.fromhex(one) in slot for one in own_ids for slot in slots)
