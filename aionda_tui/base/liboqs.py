"""Whether liboqs can be used. `import oqs` clones and compiles it if it finds none, so look first."""

import importlib.util
import io
import os
import warnings
from contextlib import redirect_stdout, suppress
from functools import cache
from pathlib import Path


@cache
def has_liboqs() -> bool:
    if importlib.util.find_spec("oqs") is None:
        return False
    import ctypes.util

    # The places that liboqs-python searches, in its order.
    root = Path(os.environ.get("OQS_INSTALL_PATH") or Path.home() / "_oqs")
    places = [
        ctypes.util.find_library("oqs"),
        *(root / lib / f"liboqs.{kind}" for lib in ("lib", "lib64") for kind in ("so", "dylib")),
    ]
    for place in filter(None, places):
        with suppress(OSError, AttributeError):
            if not ctypes.CDLL(str(place)).OQS_KEM_alg_is_enabled(b"ML-KEM-1024"):
                return False
            # On import it writes to standard output, which is for data.
            with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
                importlib.import_module("oqs")
            return True
    return False
