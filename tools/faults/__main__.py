"""python -m tools.faults [--faults N] [--seed S] [--only vault|imap]"""

import argparse
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tools.faults import imap_run
from tools.faults.jobs import JOBS
from tools.faults.run import FAULTS, Run
from tools.processes import preload

_LAZY_IMPORTS = (
    "aionda_tui.account.items",
    "aionda_tui.account.login",
    "aionda_tui.account.provider.imap_connection",
    "aionda_tui.account.provider.submission",
    "aionda_tui.mail.backends.imap.backend",
    "aionda_tui.mail.backends.imap.changing",
    "aionda_tui.mail.backends.imap.downloading",
    "aionda_tui.mail.backends.imap.pulling",
    "aionda_tui.mail.backends.imap.uploading",
    "cryptography.hazmat.backends.openssl.backend",
    "httpcore",
    "multiprocessing.popen_forkserver",
)


def _strike(run: Run | imap_run.ImapRun, faults: int) -> None:
    started = time.monotonic()
    for goal in (*range(100, faults, 100), faults):
        run.strike(goal)
        print(f"{goal:,} faults after {time.monotonic() - started:.0f} s", flush=True)
    run.settle()


def _print_ledger(run: Run | imap_run.ImapRun) -> None:
    counts = ", ".join(f"{len(keys):,} {kind}" for kind, keys in run.ledger.acknowledged.items())
    print(f"\nAcknowledged: {counts}. Shown as unknown: {run.unknown}.")


def _vault(root: Path, options: argparse.Namespace) -> list[str]:
    with Run(root, options.seed, options.job or list(JOBS), options.fault or list(FAULTS)) as run:
        _strike(run, options.faults)
    print(f"\n{'':18}" + "".join(f"{job:>8}" for job in JOBS))
    for fault in FAULTS:
        print(f"{fault:18}" + "".join(f"{run.struck[fault, job]:8}" for job in JOBS))
    _print_ledger(run)
    return run.problems


def _imap(root: Path, options: argparse.Namespace) -> list[str]:
    """Half of the faults for each kind of server."""
    problems = []
    for number, server in enumerate(imap_run.SERVERS):
        print(f"\nIMAP, on a Dovecot with {server}", flush=True)
        with imap_run.ImapRun(root, options.seed, server) as run:
            _strike(run, (options.faults + number) // 2)
        print("\n".join(f"{fault:18}{run.struck[fault]:8}" for fault in imap_run.FAULTS))
        _print_ledger(run)
        print(f"The second client made {run.rival.changes:,} changes.")
        problems += run.problems
    return problems


def main() -> None:
    parts = {"vault": _vault, "imap": _imap}
    parser = argparse.ArgumentParser(prog="python -m tools.faults")
    parser.add_argument("--faults", type=int, default=1000, help="how many must strike each part")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--only", choices=parts, help="only this part")
    parser.add_argument("--fault", action="append", choices=FAULTS, help="only this, in the vault")
    parser.add_argument("--job", action="append", choices=JOBS, help="only this work of the vault")
    options = parser.parse_args()
    only = options.only or ("vault" if options.fault or options.job else "")
    root, started = Path(tempfile.mkdtemp(prefix="aionda-faults.")), time.monotonic()
    print(f"Seed {options.seed}, in {root}", flush=True)
    preload("tools.faults.imap_jobs", *_LAZY_IMPORTS)
    if problems := [
        one for name in ([only] if only else parts) for one in parts[name](root, options)
    ]:
        sys.exit("\n".join([*problems, f"The stores are kept in {root}."]))
    print(f"Nothing lost, nothing doubled, every store sound. {time.monotonic() - started:.0f} s.")
    shutil.rmtree(root)


if __name__ == "__main__":
    main()
