"""Verifying a large export, beside bare hashlib loops over the same blocks. All times are CPU time.

python -m tools.bench_archive [BLOCKS]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from hashlib import sha3_256
from pathlib import Path

from aionda_tui.archive.checking import joined_hash
from aionda_tui.archive.export_file import ExportWriter
from aionda_tui.archive.verdict import Report
from aionda_tui.crypto.chain import GENESIS
from aionda_tui.protocol.archive.commands import Block, Charter, timestamp
from aionda_tui.protocol.archive.sealing import charter_hash
from tools.bench.figures import Figure, Yardstick

BATCH = 2_000
Rows = list[tuple[str, ...]]


def batches(count: int, seal: str) -> Iterator[list[Block]]:
    previous = GENESIS
    for first in range(0, count, BATCH):
        batch = []
        for number in range(first, min(count, first + BATCH)):
            email, sender, recipient, *parts = (os.urandom(32).hex() for _ in range(5))
            fields = [timestamp(1.6e9 + 60 * number), email, "INBOUND", sender, recipient]
            own = joined_hash(previous, fields)
            seal = joined_hash(seal, [own, *parts])
            batch.append(Block(number, previous, *fields, own, *parts, seal, False))
            previous = own
        yield batch


def bare_loop(rows: Rows) -> float:
    """The strings are in memory already. Nothing is read, parsed or compared."""
    start = time.process_time()
    for row in rows:
        sha3_256("|".join(row).encode()).hexdigest()
    return time.process_time() - start


def write_export(path: Path, count: int) -> tuple[float, float]:
    """Returns the seconds that the bare loops took: for the block hashes, and for the seals."""
    charter = Charter(str(uuid.uuid4()), "Bench", "owner", GENESIS, GENESIS)
    head, hashes, seals = charter_hash(charter), 0.0, 0.0
    with path.open("wb") as file:
        writer = ExportWriter(file, charter, [], "owner")
        for batch in batches(count, head):
            writer.add(batch)
            hashes += bare_loop([(one.prev_block_hash, *one.fields) for one in batch])
            before = [head, *(one.seal_hash for one in batch)]
            seals += bare_loop([(before[n], *one.sealed_fields) for n, one in enumerate(batch)])
            head = before[-1]
        writer.finish(Report(count, head, 0, []), [])
    return hashes, seals


def verify(count: int, *arguments: object) -> tuple[float, float]:
    """The whole command, from its start. Seconds, and megabytes at its peak."""
    command = [
        sys.executable,
        "-m",
        "aionda_tui",
        "archive",
        "verify",
        "--json",
        *map(str, arguments),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        verdict = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    assert (verdict["valid"], verdict["blocks"]) == (True, count)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "export.json")
        hashes, seals = write_export(path, count)
        print(f"{count:,} blocks, {path.stat().st_size / 2**20:,.0f} MB")
        loops = [Yardstick("a bare loop", hashes + seals), Yardstick("block hashes alone", hashes)]
        for name, more in (("verify --file", []), ("With --against", ["--against", path])):
            seconds, megabytes = verify(count, "--file", path, *more)
            print(Figure(f"{name}: CPU", seconds, "s", loops, most=None if more else 3))
            print(Figure(f"{name}: peak memory", megabytes, "MB", most=200))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
