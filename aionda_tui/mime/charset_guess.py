"""Which charset unlabelled bytes are in: the one under which they look most like some language.

Each reading is scored by the logarithm of how likely its characters are. Detectors that need
whole paragraphs, such as charset-normalizer, go wrong on a subject and among Latin charsets.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from math import log

from aionda_tui.base import limits
from aionda_tui.mime.reading import can_afford

_SAMPLE_BYTES = 1024
_LOOKED_AT_BYTES = 256 * 1024
_EIGHT_BIT = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"[!-~]{0,3}[\x80-\xff](?:[!-~]{0,3}[\x80-\xff]){0,200}[!-~]{0,3}")

# What each language writes beyond ASCII, and where. The places tell apart letters that share a
# byte: Danish ø stands between consonants, and Czech ř beside a vowel.
_V = "aeiouyáéíóúýěůäö"
_C_CARON = f"(?<=[{_V}])č|č(?=[{_V}])|\\bč(?=[lmrt])|(?<=[nr])č(?=[kn])"
_SOFT = f"(?<=[{_V}sš])[ťďň](?![eil])|\\bď(?=a)"
_WESTERN = (
    "[äöü]|(?<=[aeiouäöü])ß|é",
    "[éâêîôûëï]|œ(?=[ui])|à\\b|(?<=o)ù\\b|ç(?=[aouâ])|(?<![aeo])è(?=[b-df-hl-np-tvxz])",
    "[áéíóúü]|ñ(?=[aeiouáéíóú])",
    "[áâéêíóôú]|\\bà|ã(?=[oe])|(?<=[hmçf])ã(?=s?\\b)|õ(?=e)|ç(?=[aouãõáâ])",
    "[àèéìòù]\\b",
    "[àéíïóúüç]|(?<![aeo])[èò](?![aeiou])|(?<=l)·(?=l)",
    "[åé]|(?<![aeiou])[æø](?![aou])",
    "[åäöé]",
    "[éëïöü]",
    "[áéíóúö]|(?<![aeiou])æ|\\bþ|(?<=[aeiouyáéíóúýæörfg])ð(?!k)|(?<=[nlsbþtf])ý(?=[jrtsnðl])",
    "[äöüõšž]",
)
_CENTRAL = (
    f"[áéíóúýšž]|{_SOFT}|{_C_CARON}|(?<=[bdfmnptv])ě|(?<![{_V}])ů|ř(?=[{_V}])|(?<=[{_V}])ř",
    f"[áäéíóôúýšžĺ]|(?<=[{_V}])ľ(?![ei])|\\bľ(?=[uúa])|{_SOFT}|{_C_CARON}",
    "[ółśźżć]|(?<=[^\\Waeouy])[ąę](?![aeiou])|ń(?![aeiou])",
    "[áéíóúöüőű]",
    f"[šžđ]|{_C_CARON}|(?<=[aeiou])ć|ć(?=[aeiou])",
    "[âîşţ]|ă(?!o)",
)
_TURKISH = ("[çöüşıâİ]|(?<=[aeıioöuü])ğ",)
_BALTIC = (f"[ąęėįšųūž]|{_C_CARON}", f"[āēģīķļņšūž]|{_C_CARON}")
# Of two readings that are equally good, the charset that is more common in mail wins.
_LATIN = {
    "cp1252": (0, _WESTERN),
    "cp1250": (-2, _CENTRAL),
    "iso8859-2": (-2.1, _CENTRAL),
    "cp1254": (-3, _TURKISH),
    "cp1257": (-4, _BALTIC),
}
_SIGNS = re.compile(
    r"[’‘“”„–—…•€\xa0®™´«»°]|[£¥§©±×·ºª²](?![^\W\d])|(?<!\w)[¿¡¼½¾µ]|(?<![^\W\d]{2})³(?!\w)"
)
_THREE_ACCENTS = re.compile(r"(?=[^\x00-\xbf]{3})")

# Letters, the most frequent first.
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_UKRAINIAN = "оанівиретскмлдупзяьбгчйхжцшюїєщфґ"
_BULGARIAN = "аеоинтрсвлдкпмзъябгучжцйщхшфюь"
_ALPHABETS = {
    "cp1251": (-2, (_RUSSIAN, _UKRAINIAN, _BULGARIAN)),
    "koi8_r": (-3, (_RUSSIAN,)),
    "koi8_u": (-5, (_UKRAINIAN,)),
    "cp866": (-5, (_RUSSIAN,)),
    "iso8859-5": (-6, (_RUSSIAN,)),
    "cp1253": (-4, ("αοτεινρσκπμηυλςίόάέδγήωχθύφώβξζψϊ",)),
    "cp1255": (-4, ("יוהלמתארבשנעםדקחפכסןצטגזךףץ",)),
    "cp1256": (-4, ("اليمورنتبةدعفسهكقحأجصشطخإضزذثىغئءظآؤ،",)),
    "cp874": (-4, ("านรอก่เง้มยลวัดทสีติะไปบคหแพขจใ็ชุืูโผ์ถำซึณธษศญภฟฐฉฝๆ",)),
}
_FINAL_FORM_INSIDE = re.compile(r"[ςךםןףץ]\w")
_BESIDE_LATIN = re.compile(r"[a-z](?=[^\W\x00-\x7f])|[^\W\x00-\x7f](?=[a-z])", re.IGNORECASE)

# The most frequent characters, then the codec and range in which the standard puts common ones.
_KANA = "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7)])) + "ー"
_BOTH_CHINESE = "的一是不了在人有我他中大上到你好和也要就出可以用能文件本日月年下今天明收行定"
_HANGUL = "이다는의에을를하가고지니기로한서사수있습합은안도자리시정일해요입대인어없세주녕감내회"
_IDEOGRAPHS = {
    "gb18030": (_BOTH_CHINESE + "这个们来为国说时会对请谢发", "gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    "big5hkscs": (_BOTH_CHINESE + "這個們來為國說時會對請謝發", "big5", b"\xa4\x40", b"\xc6\x7e"),
    "cp932": (_KANA, "euc_jp", b"\xb0\xa1", b"\xcf\xd3"),
    "euc_jp": (_KANA, "euc_jp", b"\xb0\xa1", b"\xcf\xd3"),
    "cp949": (_HANGUL, "euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
}
_FULL_STOPS = "、。，！？：；（）「」『』《》“”・\u3000"

_ASCII, _ACCENT, _SIGN, _FOREIGN, _ODD, _IMPOSSIBLE = -3.0, -2.5, -3.0, -7.0, -10.0, -16.0
_NAMED_ELSEWHERE = 8
_CAPITAL = -2.5


def guess(data: bytes, named: Collection[str] = ()) -> str:
    """Python's codec. `named` are those that other parts of the same message are labelled with."""
    if not can_afford("guesses", 1, limits.CHARSET_GUESSES):
        return "cp1252"
    sample, start = b"", max(0, first.start() - 3) if (first := _EIGHT_BIT.search(data)) else 0
    for word in _WORD.finditer(data, start, start + _LOOKED_AT_BYTES):
        sample += word[0] + b" "
        if len(sample) > _SAMPLE_BYTES:
            break
    return max(_scores(sample), key=lambda one: one[1] + _NAMED_ELSEWHERE * (one[0] in named))[0]


def _scores(sample: bytes) -> Iterator[tuple[str, float]]:
    for codec, (rarity, languages) in _LATIN.items():
        yield codec, rarity + _as_latin(sample.decode(codec, errors="replace"), languages)
    for codec, (rarity, alphabets) in _ALPHABETS.items():
        yield codec, rarity + _as_alphabet(sample.decode(codec, errors="replace"), alphabets)
    for codec in _IDEOGRAPHS:
        yield codec, -3 + _as_ideographs(sample.decode(codec, errors="replace"), codec)


def _ascii_count(text: str) -> int:
    return len(text.encode("ascii", errors="ignore"))


def _as_latin(text: str, languages: tuple[str, ...]) -> float:
    plain, lowered = _ascii_count(text), text.replace("İ", "ı").lower()
    letters = sum(map(str.isalpha, re.sub("[\x00-\x7fºªµ]+", "", text)))
    known = min(letters, max(len(re.findall(one, lowered)) for one in languages))
    signs = len(_SIGNS.findall(text))
    odd = len(text) - plain - letters - signs + len(re.findall("[a-zà-ÿ][À-ÖØ-Þ]", text))
    return (
        _ASCII * plain
        + _ACCENT * (known + len(_THREE_ACCENTS.findall(text)))
        + _FOREIGN * (letters - known)
        + _SIGN * signs
        + _ODD * odd
    )


def _as_alphabet(text: str, alphabets: tuple[str, ...]) -> float:
    counts = Counter(text.lower())
    capitals, small = sum(map(str.isupper, text)), sum(map(str.islower, text))
    letters = max(
        sum(count * weights.get(letter, _ODD) for letter, count in counts.items())
        for weights in map(_weights, alphabets)
    )
    shouted_or_not = max(_CAPITAL * capitals, _CAPITAL * (small + 2))
    misplaced = len(_BESIDE_LATIN.findall(text)) + len(_FINAL_FORM_INSIDE.findall(text))
    return letters + shouted_or_not + _FOREIGN * misplaced


@cache
def _weights(alphabet: str) -> dict[str, float]:
    """Frequencies fall off about as the logarithm of the rank rises."""
    size = len(alphabet)
    return {
        **dict.fromkeys(map(chr, range(128)), _ASCII),
        **dict.fromkeys("«»“”„’–—…№\xa0", _SIGN),
        **{one: log(log((size + 1) / rank) / size) for rank, one in enumerate(alphabet, 1)},
        "\ufffd": _IMPOSSIBLE,
    }


def _as_ideographs(text: str, codec: str) -> float:
    frequent, standard, first, last = _IDEOGRAPHS[codec]
    score = _ACCENT * len(_BESIDE_LATIN.findall(text))
    for character, count in Counter(text).items():
        if character.isascii():
            score += count * _ASCII
        elif character in frequent or character in _FULL_STOPS:
            score += count * -5
        else:
            is_common = first <= character.encode(standard, errors="ignore") <= last
            score += count * (-8.3 if is_common else _IMPOSSIBLE)
    return score
