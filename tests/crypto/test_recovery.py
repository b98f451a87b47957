import hashlib
import hmac

import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.crypto.recovery import RecoveryPhrase

WORDS = RecoveryPhrase.generate().reveal()
ZEROS = ["abandon"] * 23 + ["art"]  # BIP39's phrase for 32 zero bytes.


@pytest.mark.parametrize(
    "text",
    [
        " ".join(WORDS).upper(),
        ",\r\n".join(WORDS),
        "\n".join(f"{n}. {word}" for n, word in enumerate(WORDS, 1)),
        "\n".join(" ".join(f"{n + 1}) {WORDS[n]}" for n in range(row, 24, 6)) for row in range(6)),
        " ".join(word[:4] for word in WORDS),
        "Mail backup, 21 Dec\n" + "\n".join(f"{n:02}: {word}" for n, word in enumerate(WORDS, 1)),
        "\u200b" + "\u00a0".join(f"{word[:2]}\u00ad{word[2:]}" for word in WORDS),
        f'{{"address": "kim@example.test", "recovery_phrase": "{" ".join(ZEROS)}"}}',
    ],
    ids=["capitals", "commas", "numbered", "columns", "prefixes", "heading", "invisible", "json"],
)
def test_the_phrase_is_read_as_people_write_it(text):
    assert RecoveryPhrase.parse(text).reveal() == (tuple(ZEROS) if text[0] == "{" else WORDS)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (ZEROS[1:], "has 23"),
        (["abandon", "abandom", *ZEROS[2:]], "Word 2 .* Is it abandon"),
        ([*ZEROS[:6], "bandon", *ZEROS[7:]], "Word 7 .* Is it abandon"),
        ([*ZEROS[:23], "xqzj"], r"Word 24 of the recovery phrase is not in the word list\.$"),
        (ZEROS[::-1], "swapped"),
    ],
)
def test_a_mistake_is_named_by_its_position(words, complaint):
    with pytest.raises(InputError, match=complaint) as raised:
        RecoveryPhrase.parse(" ".join(words))
    assert not {"abandom", "bandon", "xqzj", "art"} & set(str(raised.value).split())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_the_phrase_is_read_as_editors_save_it(encoding):
    saved = "\r\n".join(WORDS).encode(encoding)
    assert RecoveryPhrase.parse(decode_saved_text(saved)).reveal() == WORDS


def test_the_verification_hash_follows_the_whitepaper():
    extracted = hmac.digest(b"account", bytes(32), "sha3_256")
    key = hmac.digest(extracted, b"trashmail-recovery-verify\1", "sha3_256")
    assert (
        RecoveryPhrase.parse(" ".join(ZEROS)).verification_hash("account")
        == hashlib.sha3_256(key).digest()
    )
