"""Processes that start in milliseconds, as forks of one that has imported the product already."""

import logging
import multiprocessing
import os
import resource
import signal
import subprocess
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from server_stub.config import Config
from server_stub.server import Server

_FORKS = multiprocessing.get_context("forkserver")
PATIENCE = 300
"""Only ends a run that has hung."""


def preload(*modules: str) -> None:
    _FORKS.set_forkserver_preload([__name__, "uvicorn.protocols.http.auto", *modules])


def spawn(target: Callable[..., None], *arguments: object) -> tuple[BaseProcess, Connection]:
    """`target` is given its end of the pipe first."""
    ours, theirs = _FORKS.Pipe()
    process = _FORKS.Process(target=target, args=(theirs, *arguments), daemon=True)
    process.start()
    theirs.close()
    return process, ours


def receive(pipe: Connection) -> Any:
    if not pipe.poll(PATIENCE):
        raise TimeoutError("A process has hung.")
    return pipe.recv()


def fill_disk(limit: int | None) -> None:
    """From now on this process can write no file beyond `limit` bytes. None lifts that."""
    _, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (hard if limit is None else limit, hard))


def allow_many_connections() -> None:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (10_240 if hard < 0 else hard, hard))


class ServerProcess:
    """It gets new ports at each start."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.log: list[str] = []
        """Its errors, as of the last question."""
        self.start()

    def start(self) -> None:
        self._process, self._pipe = spawn(_serve, self._config)
        self.http, self.smtp = receive(self._pipe)

    def end(self, how: signal.Signals = signal.SIGKILL) -> None:
        self.spare_keys()
        os.kill(self._process.pid, how)
        self._process.join()
        self._pipe.close()

    def fill_disk(self, limit: int | None) -> None:
        self._ask(limit)

    def spare_keys(self) -> int:
        return self._ask("")

    def megabytes(self) -> float:
        ps = ["ps", "-o", "rss=", "-p", str(self._process.pid)]
        return int(subprocess.check_output(ps)) / 1024

    def _ask(self, question: object) -> int:
        self._pipe.send(question)
        keys, log = receive(self._pipe)
        self.log += log
        return keys


def _serve(pipe: Connection, config: Config) -> None:
    log: list[str] = []

    class Keeping(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            log.append(self.format(record))

    def answer() -> None:
        try:
            while True:
                if (question := pipe.recv()) != "":
                    fill_disk(question)
                pipe.send((server.services.keys.ready, [log.pop(0) for _ in range(len(log))]))
        except (EOFError, OSError):
            os._exit(0)

    logging.getLogger().addHandler(Keeping(logging.ERROR))
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Even under nohup.
    allow_many_connections()
    server = Server(config)
    pipe.send((server.http, server.smtp))
    threading.Thread(target=answer, daemon=True).start()
    server.run()
