import os
import subprocess
import sys
import zipfile
from pathlib import Path

from aionda_tui import __version__

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_module_and_both_commands(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        modules = {
            str(path.relative_to(ROOT))
            for name in ("aionda_tui", "server_stub")
            for path in (ROOT / name).rglob("*.py")
        }
        assert modules <= set(wheel.namelist())
    entry_points = next(tmp_path.glob("site/*.dist-info/entry_points.txt")).read_text()
    for command, package in (("aionda", "aionda_tui"), ("aionda-server", "server_stub")):
        assert f"{command} = {package}." in entry_points
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        assert __version__ in subprocess.check_output(
            [sys.executable, "-m", package, "--version"], cwd=tmp_path, env=env, text=True
        )
