"""A program in tmux, watched through control mode: every write comes with its time and its size."""

import os
import queue
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from aionda_tui.base.files import process_is_alive
from tools.bench.processes import Command

Screen = list[str]
_PATIENCE = 600


class Program(NamedTuple):
    name: str
    command: Command
    env: Mapping[str, str]


class Terminal:
    def __init__(self, program: Program, size: tuple[int, int]) -> None:
        self.name = program.name
        self.bytes_written = 0
        self._last_write = 0.0
        self._wrote = threading.Event()
        self._replies: queue.Queue[tuple[Screen, float]] = queue.Queue()
        self._directory = tempfile.TemporaryDirectory(prefix="bench-tmux.")
        config = Path(self._directory.name, "conf")
        config.write_text("set -g status off\nset -g remain-on-exit on\n")
        self._tmux = subprocess.Popen(
            ["tmux", "-u", "-f", config, "-S", config.with_name("socket"), "-C", "new", "cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={name: value for name, value in os.environ.items() if name != "TMUX"},
        )
        threading.Thread(target=self._listen, daemon=True).start()
        self._replies.get(timeout=_PATIENCE)
        self._ask("refresh-client", "-C", f"{size[0]}x{size[1]}")
        env = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LC_ALL": "C.UTF-8"}
        settings = [f"{name}={value}" for name, value in {**env, **program.env}.items()]
        self.started = time.perf_counter()
        self._ask("respawn-pane", "-k", "env", *settings, *map(str, program.command))
        self.pid = int(self._ask("display-message", "-p", "#{pane_pid}")[0][0])

    def _listen(self) -> None:
        assert self._tmux.stdout
        reply: Screen | None = None
        for line in self._tmux.stdout:
            if reply is not None and line.startswith((b"%end ", b"%error ")):
                self._replies.put((reply, self._last_write))
                reply = None
            elif reply is not None:
                reply.append(line.decode(errors="replace").rstrip("\n"))
            elif line.startswith(b"%begin "):
                reply = []
            elif line.startswith(b"%output "):
                self._last_write = time.perf_counter()
                data = line[:-1].split(b" ", 2)[2]
                self.bytes_written += len(data) - 3 * data.count(b"\\")  # \ooo is one byte.
                self._wrote.set()

    def _ask(self, *command: str) -> tuple[Screen, float]:
        """The reply, and when the program last wrote before it."""
        assert self._tmux.stdin
        self._tmux.stdin.write(f"{shlex.join(command)}\n".encode())
        self._tmux.stdin.flush()
        return self._replies.get(timeout=_PATIENCE)

    def screen(self) -> Screen:
        return self._ask("capture-pane", "-p")[0]

    def send(self, data: str) -> float:
        """Returns when."""
        now = time.perf_counter()
        self._ask("send-keys", "-H", *(f"{byte:x}" for byte in data.encode()))
        return now

    def until(self, shows: Callable[[Screen], bool], patience: float = _PATIENCE) -> float:
        """The time of the write after which the screen showed it."""
        deadline = time.monotonic() + patience
        while True:
            self._wrote.clear()
            screen, written = self._ask("capture-pane", "-p")
            if shows(screen):
                return written
            while not self._wrote.wait(0.5) or time.monotonic() > deadline:
                if time.monotonic() > deadline or not process_is_alive(self.pid):
                    raise SystemExit("\n".join([f"{self.name} got no further than:", *screen]))

    def settle(self, quiet: float = 0.15) -> None:
        """Wait for a pause in its writing, or for ten times as long."""
        deadline = time.monotonic() + 10 * quiet
        self._wrote.clear()
        while self._wrote.wait(quiet) and time.monotonic() < deadline:
            self._wrote.clear()

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_exception: object) -> None:
        with suppress(ProcessLookupError):  # A slow exit must not run into the next measurement.
            os.kill(self.pid, signal.SIGKILL)
        assert self._tmux.stdin
        self._tmux.stdin.write(b"kill-server\n")
        self._tmux.stdin.close()
        self._tmux.wait()
        self._directory.cleanup()
