"""The device key: 32 random bytes that wrap share 2, in the OS keyring or in a 0600 file."""

from contextlib import suppress
from pathlib import Path

from aionda_tui.base.errors import AuthenticationError
from aionda_tui.base.files import write_atomically
from aionda_tui.crypto.factors import DeviceKey
from aionda_tui.crypto.keys import KEY_BYTES

_FILE_VERSION = b"\x01"
_SERVICE = "aionda-tui"
_ENROL_AGAIN = "Enrol this device again with `aionda login`."


def save_device_key(directory: Path, device_id: str, key: DeviceKey, *, try_keyring: bool) -> bool:
    """Whether it went into the keyring."""
    if try_keyring:
        import keyring

        with suppress(Exception):  # Each keyring backend fails in ways of its own.
            keyring.set_password(_SERVICE, device_id, key.reveal().hex())
            if _from_keyring(device_id) == key.reveal():
                return True
    write_atomically(_key_file(directory, device_id), _FILE_VERSION + key.reveal())
    return False


def load_device_key(directory: Path, device_id: str, *, in_keyring: bool) -> DeviceKey:
    if in_keyring:
        secret = _from_keyring(device_id)
        if len(secret) != KEY_BYTES:
            raise AuthenticationError(
                f"The keyring is locked or has lost the device key. Unlock it. Or: {_ENROL_AGAIN}"
            )
        return DeviceKey(secret)
    path = _key_file(directory, device_id)
    stored = path.read_bytes() if path.exists() else b""
    if len(stored) != 1 + KEY_BYTES or not stored.startswith(_FILE_VERSION):
        raise AuthenticationError(f"The device key is missing or damaged. {_ENROL_AGAIN}")
    return DeviceKey(stored[1:])


def delete_device_key(directory: Path, device_id: str, *, in_keyring: bool) -> None:
    _key_file(directory, device_id).unlink(missing_ok=True)
    if in_keyring:
        import keyring

        with suppress(Exception):  # What stays behind wraps no share any more.
            keyring.delete_password(_SERVICE, device_id)


def remove_other_device_keys(directory: Path, device_id: str) -> None:
    for path in set(directory.glob("device-*.key")) - {_key_file(directory, device_id)}:
        path.unlink()


def _key_file(directory: Path, device_id: str) -> Path:
    """Named by device, so that an enrolment that fails halfway spoils no earlier key."""
    return directory / f"device-{device_id}.key"


def _from_keyring(device_id: str) -> bytes:
    import keyring

    with suppress(Exception):
        return bytes.fromhex(keyring.get_password(_SERVICE, device_id) or "")
    return b""
