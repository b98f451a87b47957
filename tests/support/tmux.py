"""A program in a real tmux, on a private server socket."""

import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path


class Tmux:
    def __init__(self, command, size=(80, 24), env=None):
        self._directory = tempfile.TemporaryDirectory(prefix="tmux.")
        config = Path(self._directory.name, "tmux.conf")
        config.write_text("set -g status off\nset -g remain-on-exit on\nset -s escape-time 0\n")
        self._base = ["tmux", "-u", "-f", str(config), "-S", str(config.with_name("socket"))]
        settings = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LC_ALL": "C.UTF-8"} | (
            env or {}
        )
        line = shlex.join(
            ["exec", "env", *(f"{k}={v}" for k, v in settings.items()), *map(str, command)]
        )
        self.run("new-session", "-d", "-x", size[0], "-y", size[1], line)

    def run(self, *arguments):
        env = {name: value for name, value in os.environ.items() if name != "TMUX"}
        command = [*self._base, *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, text=True, env=env).stdout

    def screen(self, *, colours=False):
        return self.run("capture-pane", "-p", *(["-e", "-N"] if colours else []))

    def press(self, *keys):
        self.run("send-keys", *keys)

    def type(self, text):
        self.run("send-keys", "-l", "--", text)

    def paste(self, text):
        (path := Path(self._directory.name, "paste")).write_text(text)
        self.run("load-buffer", path, ";", "paste-buffer", "-p")

    def attach(self, size):
        """A client of this tmux, in a terminal of its own."""
        return Tmux(["env", "-u", "TMUX", *self._base, "attach"], size)

    def fact(self, name):
        return self.run("display-message", "-p", f"#{{{name}}}").strip()

    def wait_for(self, text, *, interval=0.05):
        deadline = time.monotonic() + 30
        while text not in (screen := self.screen()):
            assert time.monotonic() < deadline, f"waiting for {text!r}:\n{screen}"
            time.sleep(interval)
        return screen

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.run("kill-server")
        self._directory.cleanup()
