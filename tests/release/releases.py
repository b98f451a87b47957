"""The releases that today's code must stay compatible with, each installed from git."""

import fcntl
import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.peers import require, require_command

RELEASES = [
    "385ccbb",
]

ROOT = Path(__file__).parents[2]
CACHE = ROOT / ".releases"


def install(commit):
    """Returns the folder with its commands. Only the first call for a commit takes time."""
    require_command("git")
    known = subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, capture_output=True)
    require(known.returncode == 0, f"a git history that reaches back to commit {commit}")
    environment = CACHE / f"{commit}-{sys.implementation.cache_tag}"
    CACHE.mkdir(exist_ok=True)
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Several test processes may want it at once.
        if not (environment / "installed").exists():
            shutil.rmtree(environment, ignore_errors=True)
            _install(commit, environment)
            (environment / "installed").touch()
    return environment / "bin"


def _install(commit, environment):
    with TemporaryDirectory() as source:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        pip = [environment / "bin/pip", "install", "--quiet", "-c", "constraints.txt", "."]
        subprocess.run(pip, cwd=source, check=True)


@cache
def surface(version):
    """What `surface.py` prints in that version's own interpreter."""
    script = Path(__file__).with_name("surface.py")
    return json.loads(subprocess.check_output([version / "python", "-I", script]))
