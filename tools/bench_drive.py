"""A large file up and down through real processes, beside plain HTTP in the same run.

python -m tools.bench_drive [MEGABYTES]
"""

import filecmp
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import httpx

from tests.support.commands import BIN, Aionda, server_process
from tests.support.peers import eventually
from tests.support.servers import free_port
from tools.bench import processes
from tools.bench.figures import Figure, Yardstick

MB = 1 << 20
PLAIN_SERVER = """
import http.server, os, sys
class Handler(http.server.SimpleHTTPRequestHandler):
    def do_PUT(self):
        left = int(self.headers["Content-Length"])
        with open("plain", "wb") as file:
            while left:
                left -= file.write(self.rfile.read(min(left, 1 << 20)))
            os.fsync(file.fileno())
        self.send_response(200); self.end_headers()
http.server.HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
"""


class Counter:
    """A TCP relay that counts the bytes of both directions."""

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.pieces: list[int] = []
        threading.Thread(target=self._accept, args=(port,), daemon=True).start()

    def _accept(self, port: int) -> None:
        while True:
            ends = self._listener.accept()[0], socket.create_connection(("127.0.0.1", port))
            for pair in (ends, ends[::-1]):
                pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._pump, args=pair, daemon=True).start()

    def _pump(self, source: socket.socket, sink: socket.socket) -> None:
        with suppress(OSError):
            while data := source.recv(MB):
                self.pieces.append(len(data))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


def run(user: Aionda, *arguments: object) -> tuple[float, float]:
    """Seconds with start-up and unlocking, and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [BIN / "aionda", "drive", *map(str, arguments)],
        env=os.environ | user.env,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"drive {arguments[0]} failed"
    return time.perf_counter() - start, usage.ru_maxrss / (MB if sys.platform == "darwin" else 1024)


def plain_http(root: Path, source: Path) -> dict[str, float]:
    port = free_port()
    url, command = f"http://127.0.0.1:{port}/plain", [sys.executable, "-c", PLAIN_SERVER, str(port)]

    def is_up() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with (
        subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) as server,
        httpx.Client(trust_env=False, timeout=600) as client,
    ):
        try:
            eventually(is_up)
            start = time.perf_counter()
            with source.open("rb") as file:
                client.put(url, content=file).raise_for_status()
            middle = time.perf_counter()
            with client.stream("GET", url) as reply, (root / "copy").open("wb") as file:
                file.writelines(reply.iter_raw())
                os.fsync(file.fileno())
            return {"put": middle - start, "get": time.perf_counter() - middle}
        finally:
            server.terminate()
            for name in ("plain", "copy"):
                (root / name).unlink(missing_ok=True)


def server_peak(data: Path) -> float:
    """On Linux, from the child of this process that serves this directory."""
    for pid in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
        if str(data) in Path(f"/proc/{pid}/cmdline").read_text():
            return processes.megabytes(int(pid), "VmHWM")
    raise ProcessLookupError


def main(root: Path, megabytes: int) -> None:
    source, copy, data = root / "source", root / "copy", root / "server"
    with source.open("wb") as file:
        file.writelines(os.urandom(MB) for _ in range(megabytes))
    plain = plain_http(root, source)
    steps = {"put": (source, "big"), "get": ("big", copy)}
    with server_process(data, root / "log", "--drive-plan", "1T/1T") as (url, _):
        user, counted = Aionda(root / "direct"), Aionda(root / "counted")
        user.sign_up("direct", url, data / "public_key.json")
        for verb, arguments in steps.items():
            seconds, memory = run(user, verb, *arguments)
            note = f"{plain[verb] / seconds:.2f} x plain HTTP ({megabytes / plain[verb]:.0f})"
            print(Figure(f"{verb}: rate", megabytes / seconds, "MB/s", least=50, note=note))
            print(Figure(f"{verb}: client's peak memory", memory, "MB", most=200))
        assert filecmp.cmp(source, copy, shallow=False)
        run(user, "rm", "big")
        copy.unlink()
        counter = Counter(int(url.rpartition(":")[2]))  # Apart, since counting costs time.
        counted.sign_up("counted", counter.url, data / "public_key.json")
        for verb, arguments in steps.items():
            counter.pieces.clear()
            run(counted, verb, *arguments)
            wire, file = sum(counter.pieces) / MB, [Yardstick("the file", megabytes)]
            print(Figure(f"{verb}: on the wire", wire, "MB", file, most=1.1))
        with suppress(OSError):
            print(Figure("The server's peak memory", server_peak(data), "MB", most=200))


if __name__ == "__main__":
    directory = Path(tempfile.mkdtemp(prefix="bench-drive."))
    try:
        main(directory, int(sys.argv[1]) if sys.argv[1:] else 1024)
    finally:
        shutil.rmtree(directory)
