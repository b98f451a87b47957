"""On Linux a key that may not be opened looks like no key. sysfs, which all can read, tells."""

import os
from contextlib import suppress
from pathlib import Path

HIDRAW_CLASS = Path("/sys/class/hidraw")
DEVICES = Path("/dev")
_FIDO_USAGE_PAGE = b"\x06\xd0\xf1"


def unreadable_keys() -> list[Path]:
    found = []
    for entry in sorted(HIDRAW_CLASS.glob("hidraw*")):
        with suppress(OSError):
            is_key = _FIDO_USAGE_PAGE in (entry / "device/report_descriptor").read_bytes()
            if is_key and not os.access(DEVICES / entry.name, os.R_OK | os.W_OK):
                found.append(DEVICES / entry.name)
    return found
