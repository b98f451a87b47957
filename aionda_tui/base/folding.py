"""Text as search sees it. The index and the query both pass through here."""

import re
import unicodedata

# Scripts that are written without spaces, and Hangul, whose particles attach to words. Each
# character becomes a token, so any run of them can be found as a phrase.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003ffff]"
)
# Accents, and the optional vowel points of Hebrew and Arabic. Marks that spell, as in Devanagari
# or the voicing of kana, stay.
_ACCENTS = re.compile(
    "[\u0300-\u036f\u0591-\u05c7\u0640\u064b-\u065f\u0670\u1ab0-\u1aff\u1dc0-\u1dff\ufe00-\ufe0f]"
)
_UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)


class _Folded(dict[int, str]):
    """A translation table that works out each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if category == "Cf":
            folded = " " if character == "\u200b" else ""
        elif category[0] not in "LMN":
            folded = " "
        elif _UNSPACED.match(character):
            folded = f" {character} "
        else:
            folded = _ACCENTS.sub(
                "", unicodedata.normalize("NFKD", character.casefold())
            ).translate(_UNDECOMPOSED)
        self[code] = folded
        return folded


_TABLE = _Folded()


def fold(text: str) -> str:
    """Blind to case and accents. ASCII is left for the FTS tokenizer, which does the same to it."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TABLE)


def words(text: str) -> list[str]:
    """The tokens that the index would hold for `text`."""
    return fold(text).translate(_TABLE).split()
