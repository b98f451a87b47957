"""A synthetic Maildir, the same for the same size."""

import itertools
import os
import random
import shutil
from datetime import UTC, datetime, timedelta
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.utils import format_datetime
from pathlib import Path

RARE, COMMON, SENDER = "zephyrine", "topic", "p12@example.org"
"""In one body of 1,000; in every subject; and one of 500 senders."""
_WORDS = 30_000


def generate(maildir: Path, count: int) -> None:
    chance = random.Random(count)
    sounds = ["".join(pair) for pair in itertools.product("bdfgklmnprstv", "aeiou")]
    known = ["".join(chance.choices(sounds, k=chance.randint(1, 4))) for _ in range(_WORDS)]
    zipf = list(itertools.accumulate(1 / (rank + 1) for rank in range(_WORDS)))

    def line(length: int) -> str:
        return " ".join(chance.choices(known, cum_weights=zipf, k=length))

    _make(maildir)
    recent: list[tuple[str, str]] = []
    for number in range(count):
        lines = [line(10) for _ in range(chance.randint(4, 50))] + [RARE] * (number % 1000 == 0)
        text = "\n".join(lines) + "\n"
        mail: MIMEText | MIMEMultipart = MIMEText(text)
        if chance.random() < 1 / 4:
            mail = MIMEMultipart("alternative", "=a", [mail, MIMEText(f"<p>{text}</p>", "html")])
        if chance.random() < 1 / 50:
            file = MIMEApplication(chance.randbytes(chance.randint(5_000, 100_000)), name="a.bin")
            mail = MIMEMultipart("mixed", "=m", [mail, file])
        person = chance.randrange(500)
        parent, subject = (
            chance.choice(recent) if recent and chance.random() < 0.5 else ("", line(5))
        )
        mail["From"] = f"{known[-person].title()} <p{person}@example.org>"
        mail["To"] = "reader@example.test"
        mail["Date"] = format_datetime(
            datetime(2020, 1, 1, tzinfo=UTC) + number * timedelta(minutes=20)
        )
        mail["Subject"] = f"{'Re: ' * bool(parent)}{COMMON} {subject}"
        mail["Message-ID"] = own_id = f"<{number}@example.org>"
        if parent:
            mail["In-Reply-To"] = mail["References"] = parent
        recent = [*recent[-49:], (own_id, subject)]
        (maildir / "cur" / f"{number:08}.synthetic:2,S").write_bytes(mail.as_bytes())


def borrow(source: Path, maildir: Path) -> None:
    """Links to another Maildir's messages, since the peers rename what they read."""
    _make(maildir)
    for path in [*source.glob("cur/*"), *source.glob("new/*")]:
        target = maildir / path.parent.name / path.name
        try:
            os.link(path, target)
        except OSError:
            shutil.copy(path, target)


def count_messages(maildir: Path) -> int:
    return sum(1 for name in ("cur", "new") for _ in (maildir / name).glob("*"))


def _make(maildir: Path) -> None:
    for name in ("cur", "new", "tmp"):
        (maildir / name).mkdir(parents=True)
