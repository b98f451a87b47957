"""python -m tools.fuzz [--seconds N] [TARGET...]: each target in turn, in a process of its own."""

import argparse
import contextlib
import hashlib
import io
import os
import re
import sys
import tempfile
import time
import traceback
from pathlib import Path

import atheris

with contextlib.redirect_stderr(io.StringIO()), atheris.instrument_imports(include=["aionda_tui"]):
    from tools.fuzz.samples import AWKWARD
    from tools.fuzz.targets import TARGETS

_LONGEST_INPUT = 16_384
_SLOW_SECONDS = 2.0  # of CPU, for one input


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=20, help="of CPU, for each target")
    parser.add_argument("--seed", type=int, default=0, help="0 picks one")
    parser.add_argument("--finds", type=Path, default=Path("build/fuzz"), help="where finds go")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(sorted(unknown))}")
    options.finds.mkdir(parents=True, exist_ok=True)
    os.nice(5)
    failed = False
    for name in options.targets or TARGETS:
        with tempfile.TemporaryDirectory() as scratch:
            if not (pid := os.fork()):  # libFuzzer runs once in a process, and never returns.
                _fuzz(name, Path(scratch), options)
            if status := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]):
                failed = True
            if status not in (0, 3):
                print(f"{name} died:", Path(scratch, "log").read_text()[-2000:], flush=True)
    return int(failed)


def _fuzz(name: str, scratch: Path, options: argparse.Namespace) -> None:
    """A find does not end the run. Finds at one place count once."""
    tempfile.tempdir = str(scratch)
    os.dup2(os.open(scratch / "log", os.O_WRONLY | os.O_CREAT), sys.stderr.fileno())
    target, corpus = TARGETS[name], scratch / "corpus"
    corpus.mkdir()
    for number, sample in enumerate(target.samples()):
        target.run(sample)
        (corpus / str(number)).write_bytes(sample)
    end, runs, accepted, finds = time.process_time() + options.seconds, 0, 0, set()

    def note(place: str, data: bytes) -> None:
        if place not in finds:
            finds.add(place)
            path = options.finds / f"{name}-{hashlib.sha256(data).hexdigest()[:8]}"
            path.write_bytes(data)
            print(f"  {place}: {path}", flush=True)

    def one_input(data: bytes) -> None:
        nonlocal runs, accepted
        began, runs = time.process_time(), runs + 1
        try:
            accepted += target.run(data)
        except Exception as error:  # noqa: BLE001
            frames = traceback.extract_tb(error.__traceback__)
            ours = [one for one in frames if "aionda_tui" in one.filename] or frames
            note(
                f"{type(error).__name__} at {Path(ours[-1].filename).name}:{ours[-1].lineno}", data
            )
        if time.process_time() - began > _SLOW_SECONDS:
            note("slow", data)
        if began > end:
            print(f"{name}: {runs:,} runs, {accepted:,} accepted, {len(finds)} finds", flush=True)
            os._exit(3 if finds else 0)

    flags = [f"-max_len={_LONGEST_INPUT}", f"-seed={options.seed}", "-timeout=60"]
    flags += ["-rss_limit_mb=1024", f"-artifact_prefix={options.finds}/{name}-"]
    if (text := b"".join(target.samples())).decode(errors="ignore").encode() == text:
        words = {*AWKWARD, *re.findall(rb"[A-Za-z-]{3,30}[:=]?", text)}
        lines = ('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in sorted(words))
        (scratch / "words").write_text("".join(lines))
        flags.append(f"-dict={scratch / 'words'}")
    atheris.Setup([sys.argv[0], *flags, str(corpus)], one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    sys.exit(main())
