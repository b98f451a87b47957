"""What a process costs, as Linux accounts for it."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    """With the processes that it has waited for."""
    peak_megabytes: float


def megabytes(pid: int, field: str = "VmRSS") -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _family(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [pid, *(int(child) for path in lists for child in path.read_text().split())]


def peak_megabytes(pid: int) -> float:
    """With the helpers that are running now. 0 if one has just gone."""
    with suppress(OSError):
        return sum(megabytes(one, "VmHWM") for one in _family(pid))
    return 0


def cost_of(command: Command, env: Mapping[str, str]) -> Cost:
    """With its helpers. The peak is polled, since the one that `wait4` gives can be the parent's."""
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0.0
        process = subprocess.Popen(command, env={**os.environ, **env}, stdout=log, stderr=log)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.02)
        elapsed = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{command[0]} failed:\n{log.read().decode(errors='replace')}")
    return Cost(elapsed, ended[2].ru_utime + ended[2].ru_stime, peak)
