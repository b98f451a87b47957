"""A program in a real tmux, on a private server socket."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from tests.support.peers import eventually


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
        return self.wait_until(lambda screen: text in screen, repr(text), interval=interval)

    def wait_until(self, condition, what="a condition", *, interval=0.05):
        """Returns the screen that met it. Fails at once if the program has ended instead."""

        def met():
            both = self.run("display-message", "-p", "#{pane_dead}", ";", "capture-pane", "-p")
            dead, screen = both.split("\n", 1)
            if condition(screen):
                return screen
            assert dead != "1", f"it ended before {what}:\n{screen}"
            return None

        return eventually(
            met, describe=lambda: f"waiting for {what}:\n{self.screen()}", interval=interval
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.run("kill-server")
        self._directory.cleanup()
