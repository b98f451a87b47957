"""No process that holds keys can leave a core file."""

import resource
import subprocess
import sys

import pytest

_PRELUDE = """
import atexit, os, resource, sys
resource.setrlimit(resource.RLIMIT_CORE, (resource.getrlimit(resource.RLIMIT_CORE)[1],) * 2)
report = lambda *_: os.write(1, b"limit %d %d" % resource.getrlimit(resource.RLIMIT_CORE))
atexit.register(report)
leave = os._exit
os._exit = lambda status: (report(), leave(status))
"""


@pytest.mark.skipif(not resource.getrlimit(resource.RLIMIT_CORE)[1], reason="No cores here.")
@pytest.mark.parametrize(
    "start",
    [
        "from aionda_tui.cli.main import main; sys.argv[1:] = ['config', 'path']; main()",
        "from aionda_tui.mail.sync.helper import serve; serve(print)",
        "from aionda_tui.pgp.decrypter import serve; serve()",
    ],
    ids=["the program", "a sync helper", "the OpenPGP helper"],
)
def test_the_limit_is_lowered_for_good_before_any_key_is_read(start):
    done = subprocess.run(
        [sys.executable, "-c", _PRELUDE + start], input=b"", capture_output=True, check=False
    )
    assert done.stdout.endswith(b"limit 1 1" if sys.platform == "linux" else b"limit 0 0")
