"""Fonts that draw pictures for letters, as the characters that those pictures are.

Outlook writes a smiley as J in Wingdings, and a bullet as § in Wingdings or · in Symbol.
"""

import re


def _font(*runs: tuple[int, str]) -> dict[int, str]:
    return {first + at: one for first, run in runs for at, one in enumerate(run) if one != " "}


_FONTS = {
    "symbol": _font(
        (0x20, " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_"),
        (0x61, "αβχδεφγηιϕκλμνοπθρστυϖωξψζ{|}∼"),
        (0xA1, "ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…"),
        (0xC4, "⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊〈®©™∑"),
        (0xF1, "〉∫"),
    ),
    "wingdings": _font(
        (0x21, "✏✂✁👓🔔📖🕯☎✆✉✉📪📫📬📭📁📂📄📄📄🗄⌛⌨🖱🖲🖥🖴💾💾✇✍✍"),
        (0x41, "✌👌👍👎☜☞☝☟✋☺😐☹💣☠⚐⚑✈☼💧❄✝✞✝✠✡☪☯ॐ☸♈♉♊♋♌♍♎♏♐♑♒♓&&●❍■□□❑❒⬧⧫◆❖⬥⌧⌂⌘❀✿❝❞"),
        (0x80, "⓪①②③④⑤⑥⑦⑧⑨⑩⓿❶❷❸❹❺❻❼❽❾❿"),
        (0x9E, "·• ○○○◉◎○▪◻✦✦★✶✴✹✵"),
        (0xD5, "⌫⌦◄➢▲▼"),
        (0xDF, "←→↑↓↖↗↙↘⬅➔⬆⬇↖↗↙↘⇦⇨⇧⇩⬄⇳⬁⬀⬃⬂▭▫✗✓☒☑"),
    ),
    "wingdings 2": _font((0x27, "☎"), (0x4F, "✗✓☒☑☒☒"), (0x97, "•●"), (0xA2, "■☐")),
    "wingdings 3": _font((0x21, "←→↑↓"), (0x70, "▲▼△▽◀▶◁▷"), (0x7D, "▶")),
    "webdings": _font((0x33, "◀▶▲▼"), (0x3D, "●"), (0x50, "🌲"), (0x59, "♥"), (0x61, "✓")),
}
_UNKNOWN = "▯"
_WORD = re.compile("[a-z]{4}")


def translate(text: str, font: str) -> str:
    """`font` is in lower case. Whole words stay: their writer forgot to change the font back."""
    if font not in _FONTS or _WORD.search(text):
        return text
    return text.translate({ord(one): _picture(one, _FONTS[font]) for one in set(text)})


def _picture(character: str, pictures: dict[int, str]) -> str:
    code = ord(character)
    if 0xF020 <= code <= 0xF0FF:  # Where Windows keeps symbol fonts in Unicode.
        code -= 0xF000
    elif code > 0xFF and (byte := character.encode("cp1252", errors="ignore")):
        code = byte[0]
    if code > 0xFF or chr(code).isspace():
        return character
    return pictures.get(code, _UNKNOWN)
