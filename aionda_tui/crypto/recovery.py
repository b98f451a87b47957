"""§14: the recovery phrase, 256 bits as 24 BIP39 words."""

import difflib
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
        """Take the words in any case and spacing, whole or by their first four letters.

        A list numbered from 1 to 24 is read by its numbers, so it may be set in columns. A heading
        or a note around the words is passed over. An error never repeats what was typed.
        """
        words, bip39 = typed_words(text), Mnemonic("english")
        whole = [_complete(word, bip39.wordlist) for word in words]
        runs = (whole[at : at + WORDS] for at in range(len(words) - WORDS + 1))
        valid = {tuple(run) for run in runs if all(run) and bip39.check(" ".join(run))}
        if len(valid) == 1:
            return cls(valid.pop())
        if len(words) != WORDS:
            raise InputError(f"A recovery phrase has {WORDS} words; this one has {len(words)}.")
        if all(whole):
            raise InputError("The recovery phrase has a wrong word, or two words are swapped.")
        position = whole.index("")
        near = _suggestions(words[position], bip39.wordlist)
        raise InputError(
            f"Word {position + 1} of the recovery phrase is not in the word list."
            + (f" Is it {' or '.join(near)}?" if near else "")
        )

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


def typed_words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower()
    text = "".join(
        one for one in text if unicodedata.category(one) != "Cf"
    )  # Such as soft hyphens.
    numbered = re.findall(r"(?<!\d)(\d{1,2})[^\w\n]*([^\W\d_]+)", text)
    if sorted(int(number) for number, _ in numbered[-WORDS:]) == list(range(1, WORDS + 1)):
        return [word for _, word in sorted(numbered[-WORDS:], key=lambda pair: int(pair[0]))]
    return re.findall(r"[^\W\d_]+", text)


def _complete(typed: str, wordlist: Sequence[str]) -> str:
    """BIP39 chose its words so that four letters tell them apart."""
    if typed in wordlist:
        return typed
    return next((one for one in wordlist if len(typed) >= 4 and one.startswith(typed)), "")


def _suggestions(typed: str, wordlist: Sequence[str]) -> list[str]:
    same_start = [one for one in wordlist if one.startswith(typed[:4])]
    return list(dict.fromkeys(same_start + difflib.get_close_matches(typed[:20], wordlist)))[:3]


def share_key(normalized: str) -> FactorKey:
    """SHA-256 of the words, as in Aionda's clients. With 256 bits it needs no stretching."""
    return FactorKey(hashlib.sha256(normalized.encode()).digest())
