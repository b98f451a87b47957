"""Why a key does or does not work here, for `aionda doctor`. It asks for no touch and no PIN."""

import os

from fido2 import hid

from aionda_tui.base.findings import Finding
from aionda_tui.base.text import clean_line
from aionda_tui.passkey.access import unreadable_keys
from aionda_tui.passkey.ceremonies import forwarded_keys
from aionda_tui.passkey.forwarding import socket_path
from aionda_tui.passkey.requests import PasskeyError
from aionda_tui.passkey.usb import opened

_UDEV_FIX = (
    "As root, put this line in /etc/udev/rules.d/70-fido.rules, and plug the key in again:\n"
    'SUBSYSTEM=="hidraw", ENV{ID_SECURITY_TOKEN}=="1", TAG+="uaccess", GROUP="plugdev", MODE="0660"\n'
    "Unless you sit at this machine, join the group plugdev too. A container needs the device passed in."
)


def diagnose() -> list[Finding]:
    if forwarded := forwarded_keys():
        try:
            forwarded.greet()
        except PasskeyError as error:
            return [Finding(False, str(error), _forwarding_fix())]
        return [Finding(True, f"`aionda passkey serve` answers at {forwarded.path}.")]
    findings = [_examine(one) for one in hid.list_descriptors()]
    if len(findings) > 1:
        findings.append(Finding(None, "More than one key is plugged in.", "Use one at a time."))
    findings += [
        Finding(False, f"A key is plugged in at {path}, but you may not open it.", _UDEV_FIX)
        for path in unreadable_keys()
    ]
    fix = _forwarding_fix() if "SSH_CONNECTION" in os.environ else ""
    return findings or [Finding(None, "No key is plugged in.", fix)]


def _examine(descriptor: hid.base.HidDescriptor) -> Finding:
    name = clean_line(descriptor.product_name or "A key")
    try:
        with opened(descriptor) as ctap:
            pin = "a PIN" if ctap.info.options.get("clientPin") else "no PIN"
    except PasskeyError as error:
        return Finding(False, f"{name}: {error}", _UDEV_FIX if unreadable_keys() else "")
    return Finding(True, f"{name} can be a passkey. It has {pin}.")


def _forwarding_fix() -> str:
    return (
        "Where the key is, run `aionda passkey serve`. Then log in here with\n"
        f"ssh -R {socket_path()}:SOCKET_THAT_IT_NAMES HOST"
    )
