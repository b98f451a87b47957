"""Valid inputs that use much of each format, for mutation to start from."""

from tools.fuzz import outlook

UUID = "00000000-0000-4000-8000-000000000000"
AWKWARD = [
    *(b"\0", b"\xff", b"\r", b"\n", b"\n ", b'"', b"\\", b"\xef\xbb\xbf", b"\xed\xa0\x80"),
    *(b"0", b"-1", b"9" * 20, b"1e999", b"nan", b"00010101", b"99991231", b"9999-12-31", b"+2400"),
    *(b"&#xd800;", b"\\ud800", b"%ff", b"=?utf-7?q?+2AA-?=", b"utf-16", b"idna", b"unicode_escape"),
    *(one.encode() for one in "²٣İß\u202e\u2028"),
]
"""What text parsers trip over, and mutation of single bytes would take long to come by."""
HTML = b"""<html><head><style>p{}</style></head><body><h1>Title</h1><blockquote><p>A &amp; &#233;
<a href="https://example.org/a?b#c">link</a><br><img alt="x" src="cid:1"></blockquote><ol start="3">
<li>One<ul><li>Two</ul></ol><table><tr><td colspan="2">a<td style="display:none">b</table><pre> c</pre><hr>"""
MESSAGES = [
    b"""From: =?utf-8?q?Zo=C3=AB?= <zoe@example.org>
To: Team: "A, B" <a@example.org>, (c) d@[127.0.0.1];
Subject: =?iso-8859-1?b?R3L832U=?= hello
Date: Mon, 5 Jan 2026 09:30:00 +0100 (CET)
Message-ID: <1@example.org>
References: <0@example.org>
Content-Type: text/plain; charset=utf-8; format=flowed; delsp=yes
Content-Transfer-Encoding: quoted-printable

> Quoted=20
text =E2=82=AC https://xn--bcher-kva.example:8080/a
""",
    b"""Content-Type: multipart/mixed; boundary="a"

--a
Content-Type: multipart/alternative; boundary=b

--b

Plain
--b
Content-Type: text/html; charset=windows-1252

<meta charset="utf-7"><p><a href="http://user@[::1]/">example.org</a>
--b--
--a
Content-Type: application/pdf
Content-Disposition: attachment; filename*0*=utf-8''%C3%A9; filename*1=".pdf"
Content-Transfer-Encoding: base64
Content-ID: <1>

JVBERg==
--a
Content-Type: message/rfc822

Subject: Inner

Text
--a--
""",
]
STYLED_HTML = b"""<style media="all">.a > b, #c ~ [d=e]:not(.f) { display: none !important }
@media not print and (min-width: 30em) { p.MsoNormal { margin: 0; font: 9pt Wingdings } }</style>
<p class="a MsoNormal" style="mso-list:l0 level2">J<b>x</b><table><tr><th rowspan=2>a<th>b<th>c
<tr><td colspan=2><div>1</div><a href="tel:1">2</a><tfoot><tr><td><td><font face=Symbol>m</table>"""
CHARSETS = [b"\x1b$B|b-!\x1b(I1\x1b(B\x0e1\x0f", "Příští".encode("cp1250")]
RTF = [
    rb"{\rtf1\ansicpg1251\deff0{\fonttbl{\f0\fcharset128 A;}}\uc1\u-10179?\'89\'ef\par{\pict\bin1 }}"
    rb'{\field{\*\fldinst HYPERLINK "http://a"}{\fldrslt b}}\intbl a\cell\cell\row\pard\v c}',
    rb"{\rtf1\fromhtml1{\*\htmltag <p>}\htmlrtf a\htmlrtf0 b\{\par}",
]
_PROPERTIES: outlook.Properties = {
    0x0037: "Subject",
    0x0039: (0x40, bytes(7) + b"\1"),
    0x007D: "From: a@example.org\r\n",
    0x1009: bytes(8) + b"MELA" + bytes(4) + RTF[1],
    0x3FDE: 1251,
}
_FILE: outlook.Properties = {0x3707: "a.txt", 0x3701: b"text", 0x3712: "1@x", 0x8001: 1}
TNEF = outlook.tnef(_PROPERTIES, _FILE, outlook.tnef_enclosing(outlook.tnef({0x1013: b"<p>a"})))
MSG = outlook.compound_file(
    outlook.msg_storage(
        _PROPERTIES,
        ({0x0C15: 1, 0x3003: "b@example.org"},),
        (_FILE, outlook.msg_storage({0x1000: "Inner"}, header=24)),
    )
)
SMIME = (
    bytes.fromhex("3080 06092a864886f70d010702 a080 3080 020101 3100")
    + bytes.fromhex("3080 06092a864886f70d010701 a080 2480 04810f")
    + b"Subject: a\n\nabc"
    + bytes(12)
)
UUENCODED = b"Text\nbegin 644 a.txt\n#86)C\n`\nend\nbegin-base64 644 b\nYWJj\n====\n"
MMDF = b"\1\1\1\1\nFrom a Mon Jan  5 09:30:00 2026\nSubject: a\n\nText\n\1\1\1\1\n"
EMLX = (
    b"27  \nX-Apple-Content-Length: 3\n\n"
    b'<?xml version="1.0"?><plist><key>flags</key><integer>17</integer></plist>'
)
QUERIES = [
    b'from:zoe to:a subject:"hello there" -word in:inbox',
    b"is:unread has:attachment before:2026-02-01 after:2025-01-01 via:shop in:all",
    "grüße OR 日本語 -is:starred te*".encode(),
]
ARCHIVE_QUERIES = [
    b'from:zoe subject:"a b" word has:attachment after:2026-01 before:2027',
    b"view actor:ada after:2026-03",
]
MBOX = b"""From zoe@example.org Mon Jan  5 09:30:00 2026
Status: RO
X-Status: AF
X-Mozilla-Status: 0001
X-Gmail-Labels: Inbox,"A, B",=?utf-8?q?=C3=A9?=
Content-Length: 13

>From a line

From 1@xxx Tue Jan 06 10:00:00 +0000 2026
Subject: Two

Text
"""
CARDS = [
    b"""BEGIN:VCARD
VERSION:2.1
N;CHARSET=ISO-8859-1;ENCODING=QUOTED-PRINTABLE:Wei=DF;Jo=
nas
TEL;CELL;PREF:+1 555
PHOTO;ENCODING=BASE64;JPEG:
 AAAA

END:VCARD
""",
    b"""BEGIN:VCARD
VERSION:4.0
FN:Zoe\\, Z
item1.EMAIL;TYPE="home,work";PREF=1:zoe@example.org
item1.X-ABLABEL:_$!<Other>!$_
ADR;LABEL="a^nb":;;Street;Town;;1;Land
ORG:A;B
BDAY:--0417
REV:20260105T093000Z
NOTE:a\\nb
END:VCARD
""",
]
CALENDAR = b"""BEGIN:VCALENDAR
BEGIN:VTIMEZONE
TZID:Own
BEGIN:DAYLIGHT
DTSTART:19700329T020000
TZOFFSETFROM:+0100
TZOFFSETTO:+0200
RRULE:FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU
END:DAYLIGHT
END:VTIMEZONE
BEGIN:VEVENT
UID:1
SEQUENCE:2
DTSTART;TZID=Own:20260302T093000
DURATION:P1DT1H
RRULE:FREQ=WEEKLY;COUNT=9
EXDATE;TZID=Europe/Oslo:20260323T093000
RDATE;VALUE=PERIOD:20260325T100000Z/PT2H
ATTENDEE;PARTSTAT=ACCEPTED:mailto:a@example.org
END:VEVENT
BEGIN:VEVENT
UID:1
RECURRENCE-ID;RANGE=THISANDFUTURE:20260330T073000Z
DTSTART;VALUE=DATE:20260331
DTEND;VALUE=DATE:20260402
SUMMARY:Moved
END:VEVENT
END:VCALENDAR
"""
RULES = [
    b"FREQ=MONTHLY;INTERVAL=2;BYDAY=MO,-1FR;BYSETPOS=1,-1;COUNT=5",
    b"FREQ=YEARLY;BYWEEKNO=10;WKST=SU;BYMONTH=3;UNTIL=20270101T000000Z",
    b"FREQ=HOURLY;BYHOUR=9,17;BYMINUTE=0,30;BYSECOND=0;BYMONTHDAY=-1;BYYEARDAY=59",
]
MAILTO = b"mailto:a@example.org,b%40example.org?cc=c@example.org&subject=%C3%A9&body=a%0D%0Ab&in-reply-to=%3C1@x%3E&x=y"
SETTINGS = b"""theme = "dark"
editor = '''vi'''
lock_after_minutes = 1.5
colours.dark = { accent = "#6cb6ff" }
[keys]
mail.archive = [
  "e", # one
  "ctrl+x"]
[[other]]
a = 2026-01-05
"""
ARMOUR = [
    b"Subject: Key\n\n-----BEGIN PGP PUBLIC KEY BLOCK-----\nComment: a\n\nzQVBIDxhPg==\n=AAAA\n"
    b"-----END PGP PUBLIC KEY BLOCK-----\n",
    b"Autocrypt: addr=a@example.org; keydata=zQVBIDxhPg==\n\n-----BEGIN PGP SIGNED MESSAGE-----\n"
    b"Hash: SHA256\n\n- text\n-----BEGIN PGP SIGNATURE-----\n\nAAAA\n-----END PGP SIGNATURE-----\n",
    b'Content-Type: multipart/signed; protocol="application/pgp-signature"; boundary=a\n\n'
    b"--a\n\nText\n--a\nContent-Type: application/pgp-signature\n\nAAAA\n--a--\n",
    b'Content-Type: multipart/encrypted; protocol="application/pgp-encrypted"; boundary=a\n\n'
    b"--a\nContent-Type: application/pgp-encrypted\n\nVersion: 1\n--a\n"
    b"Content-Type: application/octet-stream\n\n"
    b"-----BEGIN PGP MESSAGE-----\n\nAAAA\n-----END PGP MESSAGE-----\n--a--\n",
]
