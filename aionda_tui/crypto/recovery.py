"""§14: the recovery phrase, 256 bits as 24 BIP39 words."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Self

from cryptography.hazmat.primitives.hashes import SHA3_256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from mnemonic import Mnemonic

from aionda_tui.base.errors import InputError
from aionda_tui.crypto.keys import FactorKey

WORDS = 24
_VERIFY_INFO = b"trashmail-recovery-verify"


class RecoveryPhrase:
    def __init__(self, words: Sequence[str]) -> None:
        self._words = tuple(words)

    @classmethod
    def generate(cls) -> Self:
        return cls(Mnemonic("english").to_mnemonic(os.urandom(32)).split())

    @classmethod
    def parse(cls, text: str) -> Self:
        """Take the words in any case and spacing, with or without list numbers.

        A list numbered from 1 to 24 is read by its numbers, so it may be set in columns.
        Errors name a position and never a word.
        """
        text = unicodedata.normalize("NFKC", text).lower()
        words = re.findall(r"[^\W\d_]+", text)
        numbers = [int(number) for number in re.findall(r"\d{1,3}", text)]
        if len(words) != WORDS:
            raise InputError(f"A recovery phrase has {WORDS} words; this one has {len(words)}.")
        if sorted(numbers) == list(range(1, WORDS + 1)):
            words = [word for _, word in sorted(zip(numbers, words, strict=True))]
        bip39 = Mnemonic("english")
        for position, word in enumerate(words, 1):
            if word not in bip39.wordlist:
                raise InputError(f"Word {position} of the recovery phrase is not in the word list.")
        if not bip39.check(" ".join(words)):
            raise InputError("The recovery phrase has a wrong word, or two words are swapped.")
        return cls(words)

    def reveal(self) -> tuple[str, ...]:
        return self._words

    def reveal_in_columns(self) -> str:
        """Numbered, for copying onto paper."""
        rows = (range(row, WORDS, 6) for row in range(6))
        return "\n".join(
            "".join(f"{n + 1:4}. {self._words[n]:9}" for n in row).rstrip() for row in rows
        )

    def share_key(self) -> FactorKey:
        return share_key(" ".join(self._words))

    def verification_hash(self, account_id: str) -> bytes:
        """§14.2: shows the server that the phrase is known, and is of no use for decrypting."""
        entropy = bytes(Mnemonic("english").to_entropy(list(self._words)))
        key = HKDF(SHA3_256(), 32, account_id.encode(), _VERIFY_INFO).derive(entropy)
        return hashlib.sha3_256(key).digest()

    def __repr__(self) -> str:
        return "<RecoveryPhrase>"


def share_key(normalized: str) -> FactorKey:
    """SHA-256 of the words, as in Aionda's clients. With 256 bits it needs no stretching."""
    return FactorKey(hashlib.sha256(normalized.encode()).digest())
