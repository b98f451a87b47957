"""This client beside neomutt, aerc and notmuch, in one run, against its targets."""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from tools.bench import mailbox
from tools.bench.figures import Figure
from tools.bench.rows import ROWS, Rows
from tools.bench.workspace import Workspace

_OTHERS = {"chat": "WAITING_MESSAGES", "drive": "MEGABYTES", "archive": "BLOCKS", "calendar": ""}


def _options() -> argparse.Namespace:
    def rows(text: str) -> list[str]:
        if set(chosen := [one for one in text.split(",") if one != "none"]) - set(ROWS):
            raise argparse.ArgumentTypeError(f"choose from {','.join(ROWS)}, or none")
        return chosen

    def sizes(text: str) -> list[int]:
        if min(chosen := [int(one) for one in text.split(",")]) < 1000:
            raise argparse.ArgumentTypeError("a mailbox needs at least 1000 messages")
        return chosen

    def terminal(text: str) -> tuple[int, int]:
        columns, lines = text.split("x")
        return int(columns), int(lines)

    parser = argparse.ArgumentParser("make bench ARGS=", description=__doc__)
    add = parser.add_argument
    add("maildirs", nargs="*", type=Path, metavar="MAILDIR", help="in place of synthetic ones")
    add("--sizes", type=sizes, default=[5000], help="of the synthetic mailboxes (default: 5000)")
    add("--rows", type=rows, default=ROWS, help=f"some of {','.join(ROWS)}; or none")
    add("--work", type=Path, metavar="DIR", help="keep mailboxes, profiles and indexes here")
    add("--reindex", action="store_true", help="time notmuch anew, though --work has its index")
    add("--alone", action="store_true", help="without the peers")
    add("--repeats", type=int, default=7, help="for each median (default: 7)")
    add("--idle", type=float, default=20, metavar="SECONDS", help="(default: 20)")
    add("--terminal", type=terminal, default=(80, 24), metavar="80x24")
    add("--rare", default=mailbox.RARE, metavar="WORD", help="a word in few messages")
    add("--common", default=mailbox.COMMON, metavar="WORD", help="a word early in every subject")
    add("--sender", default=mailbox.SENDER, metavar="ADDRESS")
    add("--query", action="append", default=[], help="one more search to time; may be repeated")
    add("--json", type=Path, metavar="FILE", help="also write the figures there")
    for name, size in _OTHERS.items():
        kind: dict[str, Any] = (
            {"nargs": "?", "metavar": size} if size else {"action": "store_const"}
        )
        add(f"--{name}", const="", help=f"also run tools.bench_{name}", **kind)
    options = parser.parse_args()
    for path in options.maildirs:
        if not mailbox.count_messages(path):
            parser.error(f"{path} is not a Maildir with messages")
    if options.rows and not (sys.platform == "linux" and shutil.which("tmux")):
        parser.error("the rows need Linux and tmux")
    return options


def _mailboxes(options: argparse.Namespace) -> dict[str, Callable[[Path], None]]:
    """By the name of its directory under --work, how to fill each."""
    given = {
        f"{path.name}-{hashlib.sha256(bytes(path)).hexdigest()[:6]}": partial(mailbox.borrow, path)
        for path in map(Path.resolve, options.maildirs)
    }
    return {**given} or {str(n): partial(mailbox.generate, count=n) for n in options.sizes}


def _print_growth(results: dict[int, list[Figure]]) -> None:
    small, large = min(results), max(results)
    print(f"\nFrom {small:,} to {large:,} messages (1 is flat, or for a rate linear)")
    before = {figure.name: figure.value for figure in results[small]}
    for figure in results[large]:
        if before.get(figure.name):
            print(f"{figure.name:46}{figure.value / before[figure.name]:8.2f} x")


def main() -> None:
    options = _options()
    # As users have it: with byte-code caching, and with none of the developer's settings.
    for name in list(os.environ):
        if name.startswith("AIONDA_") or name in ("PYTHONDONTWRITEBYTECODE", "NO_COLOR"):
            del os.environ[name]
    results: dict[int, list[Figure]] = {}
    with ExitStack() as cleanup:
        work = options.work or cleanup.enter_context(tempfile.TemporaryDirectory(prefix="bench."))
        for name, fill in _mailboxes(options).items() if options.rows else ():
            with Workspace(Path(work).resolve() / name, fill) as space:
                aside = " (the targets are set for 100,000)" * (space.count != 100_000)
                print(f"\n{space.count:,} messages{aside}", flush=True)
                figures = results[space.count] = []
                for row in options.rows:
                    for figure in Rows(space, options).measure(row):
                        figures.append(figure)
                        print(figure, flush=True)
    if len(results) > 1:
        _print_growth(results)
    if options.json:
        listed = [
            {"messages": count, **figure._asdict(), "met": figure.met}
            for count, figures in results.items()
            for figure in figures
        ]
        options.json.write_text(json.dumps(listed, indent=1))
    if verdicts := [one.met for some in results.values() for one in some if one.met is not None]:
        print(f"\n{sum(verdicts)} of {len(verdicts)} targets met.", flush=True)
    for name in _OTHERS:
        if (size := getattr(options, name)) is not None:
            print(f"\n{name.capitalize()}", flush=True)
            command = [sys.executable, "-m", f"tools.bench_{name}", *filter(None, [size])]
            if subprocess.run(command, check=False).returncode:
                sys.exit(f"The {name} benchmark failed.")


main()
