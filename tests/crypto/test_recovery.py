import hashlib
import hmac

import pytest

from aionda_tui.base.errors import InputError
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
    ],
    ids=["capitals", "commas", "numbered", "columns"],
)
def test_the_phrase_is_read_as_people_write_it(text):
    assert RecoveryPhrase.parse(text).reveal() == WORDS


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (ZEROS[1:], "has 23"),
        (["abandon", "abandom", *ZEROS[2:]], "Word 2 "),
        (ZEROS[::-1], "swapped"),
    ],
)
def test_a_mistake_is_named_without_quoting_a_word(words, complaint):
    with pytest.raises(InputError, match=complaint) as raised:
        RecoveryPhrase.parse(" ".join(words))
    assert "aband" not in str(raised.value)


def test_the_verification_hash_follows_the_whitepaper():
    extracted = hmac.digest(b"account", bytes(32), "sha3_256")
    key = hmac.digest(extracted, b"trashmail-recovery-verify\1", "sha3_256")
    assert (
        RecoveryPhrase.parse(" ".join(ZEROS)).verification_hash("account")
        == hashlib.sha3_256(key).digest()
    )
