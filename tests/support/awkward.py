"""Malformed but ordinary mail, each with its right reading. Written for this project."""

import base64
import gzip
from typing import NamedTuple


class Case(NamedTuple):
    raw: bytes
    text: str | None = None
    subject: str | None = None
    files: tuple | None = None
    """(name, content) pairs."""


def _crlf(data):
    return (data if isinstance(data, bytes) else data.encode()).replace(b"\n", b"\r\n")


def _body(content_type, body, encoding="8bit"):
    return _crlf(
        f"Subject: s\nContent-Type: {content_type}\nContent-Transfer-Encoding: {encoding}\n\n"
    ) + _crlf(body)


def _subject(value):
    return b"Subject: " + _crlf(value) + b"\r\n\r\nx\r\n"


def _multipart(*parts, kind="mixed", end="--b--\n"):
    return _body(f"multipart/{kind}; boundary=b", "".join(f"--b\n{part}\n" for part in parts) + end)


def _file(disposition, data=b"abc"):
    head = f"Content-Type: application/pdf\nContent-Disposition: {disposition}\nContent-Transfer-Encoding: base64"
    return _multipart("\nSee it.", f"{head}\n\n{base64.b64encode(data).decode()}")


def _named(parameter, name):
    return Case(_file(f"attachment; {parameter}"), "See it.", files=((name, b"abc"),))


def _html(source, text):
    return Case(_body("text/html; charset=utf-8", source), text)


_RUSSIAN = "Добрый день! Встреча переносится на четверг, потому что в среду зал занят."
_GZIPPED = gzip.compress(b"a log line\n", mtime=0)
_INNER = "From: Kim <kim@example.org>\nSubject: Inner\n\nInner text."

CASES = {
    # Charsets.
    "utf-8 under an unknown label": Case(
        _body("text/plain; charset=x-unknown", "Größe\n"), "Größe"
    ),
    "utf-8 labelled latin-1": Case(_body("text/plain; charset=iso-8859-1", "déjà vu\n"), "déjà vu"),
    "cp1252 labelled latin-1": Case(
        _body("text/plain; charset=latin1", b"\x939 \x80\x94\n"), "“9 €”"
    ),
    "latin-1 labelled utf-8": Case(
        _body("text/plain; charset=utf-8", b"caf\xe9 cr\xe8me\n"), "café crème"
    ),
    "latin-1 labelled ascii": Case(
        _body("text/plain; charset=us-ascii", b"gr\xfc\xdfe\n"), "grüße"
    ),
    "one bad byte in utf-8": Case(
        _body("text/plain; charset=utf-8", "été à ".encode() + b"\xff\n"), "été à \ufffd"
    ),
    "unlabelled cp1251": Case(_body("text/plain", _RUSSIAN.encode("cp1251")), _RUSSIAN),
    "cp949 labelled euc-kr": Case(
        _body("text/plain; charset=ks_c_5601-1987", "똠방".encode("cp949")), "똠방"
    ),
    "cp932 labelled shift_jis": Case(
        _body("text/plain; charset=Shift_JIS", "①髙橋".encode("cp932")), "①髙橋"
    ),
    "iso-2022-jp": Case(
        _body("text/plain; charset=ISO-2022-JP", "会議です".encode("iso2022_jp")), "会議です"
    ),
    "iso-2022-jp with a circled digit": Case(
        _body("text/plain; charset=iso-2022-jp", b'\x1b$B-!$"\x1b(B'), "①あ"
    ),
    "utf-7": Case(_body("text/plain; charset=unicode-1-1-utf-7", "caf+AOk-\n"), "café"),
    "utf-16 in base64": Case(
        _body("text/plain; charset=utf-16", base64.b64encode("süß".encode("utf-16")), "base64"),
        "süß",
    ),
    "a codec that is no charset": Case(_body("text/plain; charset=zlib", "plain\n"), "plain"),
    "no semicolon before charset": Case(
        _body("text/plain charset=koi8-r", "да".encode("koi8-r")), "да"
    ),
    "a comment after charset": Case(
        _body("text/plain; charset=koi8-r (Cyrillic)", "да".encode("koi8-r")), "да"
    ),
    "charset only in a meta tag": Case(
        _body("text/html", "<meta charset=koi8-r>да".encode("koi8-r")), "да"
    ),
    "a sloppy label": Case(_body("text/plain; charset=win-1251", "Да".encode("cp1251")), "Да"),
    "big-endian utf-16 with no mark": Case(
        _body("text/plain; charset=utf-16", base64.b64encode("süß".encode("utf-16-be")), "base64"),
        "süß",
    ),
    "half-width kana beside a circled digit": Case(
        _body("text/plain; charset=iso-2022-jp", b"\x1b$B-!\x1b(I1\x1b(B ok"), "①ｱ ok"
    ),
    # Transfer encodings.
    "encoding with a semicolon": Case(_body("text/plain", "aGk=\n", "Base64;"), "hi"),
    "base64 without padding": Case(_body("text/plain", "aGk\n", "base64"), "hi"),
    "base64 padded on each line": Case(_body("text/plain", "aGk=\nIHlvdQ==\n", "base64"), "hi you"),
    "base64 with a list footer": Case(
        _body("text/plain", "aGkh\n\n-- \nTo leave, write us\n", "base64"), "hi!"
    ),
    "base64 that is not": Case(
        _body("text/plain", "Just some words.\n", "base64"), "Just some words."
    ),
    "loose quoted-printable": Case(
        _body("text/plain; charset=utf-8", "a == b=  \nc =c3=a9 1=2\n", "quoted-printable"),
        "a == bc é 1=2",
    ),
    "uuencode": Case(_body("text/plain", "begin 644 x\n#86)C\n`\nend\n", "x-uuencode"), "abc"),
    # Headers.
    "gbk labelled gb2312": Case(
        _subject("=?GB2312?B?" + base64.b64encode("王喆".encode("gbk")).decode() + "?="),
        subject="王喆",
    ),
    "a character split over two words": Case(
        _subject("=?utf-8?Q?caf=C3?=\n =?UTF-8?Q?=A9?="), subject="café"
    ),
    "words in two charsets": Case(
        _subject("=?latin1?Q?=E9?= =?utf-8?Q?=C3=A8?= x"), subject="éè x"
    ),
    "a word with spaces and a language": Case(
        _subject("Re: =?utf-8*de?q?so gr=C3=BCn?=!"), subject="Re: so grün!"
    ),
    "a line break in a word": Case(_subject("=?utf-8?Q?one=0D=0Atwo?="), subject="one two"),
    "a question mark in a word": Case(
        _subject("=?utf-8?Q?Why?because_=C3=A9?="), subject="Why?because é"
    ),
    "a word that is cut off": Case(_subject("=?utf-8?Q?caf=C3=A9"), subject="café"),
    "base64 split inside a group": Case(
        _subject("=?utf-8?B?R3LDvMOfZ?= =?utf-8?B?SBhdXM=?="), subject="Grüße aus"
    ),
    "an emoji as surrogates": Case(_subject("=?utf-8?Q?=ED=A0=BD=ED=B8=80?="), subject="😀"),
    "raw utf-8 subject": Case(_subject("Grüße"), subject="Grüße"),
    "raw subject in the body's charset": Case(
        b"Subject: \xc4\xc1\r\nContent-Type: text/plain; charset=koi8-r\r\n\r\nx", subject="да"
    ),
    "markup and escapes": Case(
        _crlf("Subject: [/a] [b]\x1b[31mx\u202ey\n\n1\x1b]0;t\x07\x9b2\x003\n"),
        "1]0;t23",
        "[/a] [b]xy",
    ),
    "a broken line among the headers": Case(
        _crlf("X-Spam: a\nbroken line\nSubject: kept\n\nbody\n"), "body", "kept"
    ),
    "no blank line before the body": Case(
        _crlf("Subject: s\nThe body begins.\n"), "The body begins.", "s"
    ),
    "no headers": Case(_crlf("Only a body.\n"), "Only a body.", ""),
    "no body": Case(_crlf("Subject: s\n"), "", "s"),
    "a From line on top": Case(
        _crlf("From a@b Mon Jan  1 00:00:00 2024\nSubject: s\n\nbody\n"), "body", "s"
    ),
    "a BOM and a blank line on top": Case(_crlf("\ufeff\nSubject: s\n\nbody\n"), "body", "s"),
    "a very long line": Case(_body("text/plain", "word " * 5000 + "end\n"), "word " * 5000 + "end"),
    "lines that begin with a dot": Case(_body("text/plain", ".\n..a\n"), ".\n..a"),
    # Structure.
    "no closing delimiter": Case(_multipart("\none", "\ntwo", end=""), "one\n\ntwo"),
    "no delimiter at all": Case(_body("multipart/mixed; boundary=b", "Just text.\n"), "Just text."),
    "the wrong boundary": Case(
        _body("multipart/mixed; boundary=b", "--c\nContent-Type: text/plain\n\nfound\n--c--\n"),
        "found",
    ),
    "a boundary that begins a line of text": Case(_multipart("\n--boring\nmore"), "--boring\nmore"),
    "a multipart that claims base64": Case(
        _body("multipart/mixed; boundary=b", "--b\n\nhi\n--b--\n", "base64"), "hi"
    ),
    "plain preferred": Case(
        _multipart("\nplain", "Content-Type: text/html\n\nrich", kind="alternative"),
        "plain",
        files=(),
    ),
    "an empty plain alternative": Case(
        _multipart("\n ", "Content-Type: text/html\n\n<b>rich</b>", kind="alternative"), "rich"
    ),
    "an apology for a plain alternative": Case(
        _multipart(
            "\nPlease view this in an HTML client.",
            "Content-Type: text/html\n\nrich",
            kind="alternative",
        ),
        "rich",
    ),
    "null for a plain alternative": Case(
        _multipart("\nnull", "Content-Type: text/html\n\nCode 12", kind="alternative"), "Code 12"
    ),
    "an image mark for a plain alternative": Case(
        _multipart("\n\ufffc", "Content-Type: text/html\n\nSee", kind="alternative"), "See"
    ),
    "an AMP alternative": Case(
        _multipart(
            "Content-Type: text/html\n\nrich",
            "Content-Type: text/x-amp-html\n\n<amp>",
            kind="alternative",
        ),
        "rich",
        files=(),
    ),
    "a style sheet as a part": Case(
        _multipart("\ntext", "Content-Type: text/css\n\na{}", kind="related"), "text"
    ),
    "a named body": Case(_body("text/plain; name=message.txt", "Hello\n"), "Hello"),
    "a part that begins like a header": Case(_multipart("Note: one\ntwo"), "Note: one\ntwo"),
    "text/enriched": Case(_body("text/enriched", "<bold>a</bold> << b\n"), "a < b"),
    "an attached message": Case(
        _multipart("\nSee below.", f"Content-Type: message/rfc822\n\n{_INNER}"),
        "See below.\n\n──── Attached message ────\nFrom: Kim <kim@example.org>\nSubject: Inner\n\nInner text.",
        files=(("Inner.eml", _crlf(_INNER)),),
    ),
    "only a file": Case(
        _body("image/png", "YWJj", "base64"), "", files=(("attachment.png", b"abc"),)
    ),
    "an invalid content type": Case(_body("text", "still text\n"), "still text"),
    "flowed": Case(
        _body("text/plain; format=flowed", "a \nb\n> c \n> d\n From e\n-- \nf\n"),
        "a b\n> c d\nFrom e\n-- \nf",
    ),
    "flowed with delsp": Case(
        _body('text/plain; Format="Flowed"; DelSp=Yes', "un \nbroken  \nword\n"), "unbroken word"
    ),
    # Attachments.
    "an encoded-word name": _named('filename="=?utf-8?Q?M=C3=A4rz.pdf?="', "März.pdf"),
    "an RFC 2231 name in pieces": _named(
        "filename*1*=%A4rz.pdf;\n filename*0*=utf-8'de'M%C3", "März.pdf"
    ),
    "an unquoted name with spaces": _named("filename=my report.pdf; size=3", "my report.pdf"),
    "a name with a semicolon and quotes": _named(r'filename="a;\"b\" c.pdf"', 'a;"b" c.pdf'),
    "a name with a path": _named('filename="../../etc/cron"', "cron"),
    "a name with a Windows path": _named(r'filename="C:\Users\me\cv.pdf"', "cv.pdf"),
    "a name that is only dots": _named('filename=".."', "attachment.pdf"),
    "a name in single quotes": _named("filename='a.pdf'", "a.pdf"),
    "a hidden name": _named("filename=.bashrc", "bashrc"),
    "a gzip file": Case(_file("attachment; filename=x.gz", _GZIPPED), files=(("x.gz", _GZIPPED),)),
    "a file that looks padded": Case(
        _file("attachment; filename=x", b"\xde\xad" + bytes(254)),
        files=(("x", b"\xde\xad" + bytes(254)),),
    ),
    "an empty file": Case(_file("attachment; filename=x", b""), files=(("x", b""),)),
    # HTML.
    "scripts, styles and hidden text": _html(
        "<title>t</title><style>a{}</style><div style='display: none'>no</div>"
        "<p>a&nbsp;&amp;\n b</p><script>c()</script>",
        "a & b",
    ),
    "links": _html(
        '<a href="https://a.example/">A</a>, <a href="javascript:x()">B</a> <a href="https://a.example/">C</a>',
        "A[1], B C[1]\n\n[1] https://a.example/",
    ),
    "lists, quotes and tables": _html(
        "<ol><li>a<ul><li>b</ul><li>c</ol><blockquote>q<br>r</blockquote><table><tr><td>1<td>2</table>",
        "1. a\n  • b\n2. c\n\n> q\n> r\n\n1  2",
    ),
    "preformatted text and images": _html(
        '<pre>a\n  b</pre><img src="https://t.example/p.gif"><img alt=Logo>', "a\n  b\n\n[Logo]"
    ),
    "an image that is a link": _html(
        '<base href="https://a.example/"><a href="go"><img src="b.png"></a>',
        "[image][1]\n\n[1] https://a.example/go",
    ),
    "an empty XHTML title": _html("<head><title/></head><body>Here</body>", "Here"),
    "markup that carries meaning": _html(
        '10<sup>6</sup> <s>20</s><div style="white-space: pre-wrap">a\nb</div>', "10^6 ~~20~~\na\nb"
    ),
    "Outlook's table cells": _html(
        "<table><tr><td><p>a</p></td><td><p>1</p></td></tr></table>", "a  1"
    ),
    "very deep HTML": _html("<div>" * 20_000 + "deep", "deep"),
}


def assert_reads_right(case, message):
    if case.text is not None:
        assert message.text_with_links() == case.text
    if case.subject is not None:
        assert message.subject == case.subject
    if case.files is not None:
        assert tuple((one.name, one.data) for one in message.attachments) == case.files
