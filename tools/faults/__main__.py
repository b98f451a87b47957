"""python -m tools.faults [--faults N] [--seed S]"""

import argparse
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tools.faults.jobs import JOBS
from tools.faults.run import FAULTS, Run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.faults")
    parser.add_argument("--faults", type=int, default=1000, help="how many must strike")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--fault", action="append", choices=FAULTS, help="only of this kind")
    parser.add_argument("--job", action="append", choices=JOBS, help="only in this work")
    options = parser.parse_args()
    root, started = Path(tempfile.mkdtemp(prefix="aionda-faults.")), time.monotonic()
    print(f"Seed {options.seed}, in {root}", flush=True)
    with Run(root, options.seed, options.job or list(JOBS), options.fault or list(FAULTS)) as run:
        for goal in (*range(100, options.faults, 100), options.faults):
            run.strike(goal)
            print(f"{goal:,} faults after {time.monotonic() - started:.0f} s", flush=True)
        run.settle()
    print(f"\n{'':18}" + "".join(f"{job:>8}" for job in JOBS))
    for fault in FAULTS:
        print(f"{fault:18}" + "".join(f"{run.struck[fault, job]:8}" for job in JOBS))
    counts = ", ".join(f"{len(keys):,} {kind}" for kind, keys in run.ledger.acknowledged.items())
    print(f"\nAcknowledged: {counts}. Shown as unknown: {run.unknown}.")
    if run.problems:
        sys.exit("\n".join([*run.problems, f"The stores are kept in {root}."]))
    print(f"Nothing lost, nothing doubled, every store sound. {time.monotonic() - started:.0f} s.")
    shutil.rmtree(root)


if __name__ == "__main__":
    main()
