"""Keys are derived in `crypto/` alone, and an open vault's master key is used in one file of it."""

import ast
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CRYPTO = "aionda_tui/crypto/"
VAULT = CRYPTO + "vault.py"

# Names, and the only files or folders that may use them.
RULES = {
    "MasterKey open_hosted_master_key": (VAULT, CRYPTO + "keys.py", CRYPTO + "shamir.py"),
    "._master .master shamir.split shamir.combine": (VAULT,),
    "vault.split": (CRYPTO + "factors.py",),
    ".reveal_for_helper .open_in_helper": ("aionda_tui/mail/sync/helper.py",),
    ".derive ._derive primitives.kdf HKDF HKDFExpand pbkdf2_hmac scrypt hash_secret_raw": (CRYPTO,),
    "hmac.new hmac.digest": (CRYPTO, "aionda_tui/store/pages.py"),  # It checks SQLCipher's tags.
}


def names_in(source):
    """`a.b.c` counts as "c", ".c" and "b.c", and `from a.b import c` as "a.b", "b.c" and "c"."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Name(name):
                found.add(name)
            case ast.Attribute(ast.Name(owner) | ast.Attribute(_, owner), name):
                found |= {name, f".{name}", f"{owner.lstrip('_')}.{name}"}
            case ast.Attribute(_, name):
                found |= {name, f".{name}"}
            case ast.ImportFrom(module, aliases):
                parts = (module or "").split(".")
                found |= {*map(".".join, pairwise(parts)), *(one.name for one in aliases)}
                found |= {f"{parts[-1]}.{one.name}" for one in aliases}
    return found


def breaches(path, source):
    barred = {
        name
        for names, allowed in RULES.items()
        if not path.startswith(allowed)
        for name in names.split()
    }
    # Parsing is slow, and most files hold none of the words.
    if not any(name.rpartition(".")[2] in source for name in barred):
        return set()
    return barred & names_in(source)


def test_no_other_module_touches_the_master_key_or_derives_a_key():
    files = [
        one for package in ("aionda_tui", "server_stub") for one in (ROOT / package).rglob("*.py")
    ]
    found = {
        path: breaches(path, one.read_text())
        for one in files
        for path in [one.relative_to(ROOT).as_posix()]
    }
    assert VAULT in found
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "session.vault._master",
        "self._vault.split()",
        "session.vault.reveal_for_helper()",
        "Key.derive(secret, info=b'label')",
        "hashlib.pbkdf2_hmac('sha256', secret, salt, 1)",
        "from hmac import digest",
        "from aionda_tui.crypto.keys import MasterKey as Root",
        "from aionda_tui.crypto.shamir import combine",
        "from cryptography.hazmat.primitives.kdf.scrypt import Scrypt",
    ],
)
def test_a_breach_is_noticed(source):
    assert breaches("aionda_tui/chat/notes.py", source)
