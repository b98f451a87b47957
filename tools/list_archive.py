"""A mailing list's archive as an mbox, to try threads, patches and rules on.

    python -m tools.list_archive DIRECTORY [--seed 1] [--threads 30] [--big 2000]

It writes `list.mbox`, and two git repositories. `author` has the commits of a ten-patch series,
which the archive holds in two versions with reviews. `base` is where `git am` can apply it.
"""

import argparse
import os
import random
import re
import subprocess
import textwrap
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path

from aionda_tui.mail.transfer.mbox import mbox_entry

LIST = "dev@lists.example.org"
LIST_ID = "dev.lists.example.org"
PATCHES = 10
_START = datetime(2024, 3, 4, 9, tzinfo=UTC)
_LIST_HEADERS = f"To: {LIST}\nList-Id: Developers <{LIST_ID}>\nList-Post: <mailto:{LIST}>\n"
_NAMES = ("Ada Reyes", "Bo Lindqvist", "Chidi Okafor", "Dana Weiss", "Emi Tanaka", "Farid Haddad")
_WORDS = (
    *("cache", "parser", "buffer", "lock", "queue", "timeout", "release", "build", "index"),
    *("the", "a", "we", "should", "never", "after", "before", "because", "when", "is", "slow"),
    *("keeps", "drops", "reads", "every", "old", "new", "entry", "test", "fails", "on", "retry"),
)


@dataclass
class Post:
    id: str
    subject: str
    author: str
    ancestors: list[str]
    text: str


class Archive:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._seed = seed
        self._now = _START
        self.messages: list[tuple[bytes, datetime]] = []

    def add_thread(self, size: int, subject: str = "") -> None:
        """Most answers go to one of the latest posts, which makes it deep."""
        posts = [self._post(subject or self._sentence().rstrip("."), None, self._paragraphs())]
        while len(posts) < size:
            parent = self._random.choice(posts[-3:] if self._random.random() < 0.85 else posts)
            posts.append(self._answer(parent, parent.text.split("\n")[-4:], self._paragraphs()))

    def add_series(self, patches: list[bytes]) -> None:
        """The cover letter first. Every third patch gets a review."""
        posts: list[Post] = []
        for patch in patches:
            head, _, body = patch.partition(b"\n")[2].partition(b"\n\n")
            head = re.sub(rb"(?m)^Date: .*\n", b"", head + b"\n")
            subject = re.findall(r"(?m)^Subject: (.*)", head.decode().replace("\n ", " "))[0]
            ancestors = [one.id for one in posts[:1]]
            posts.append(Post(self._new_id(), subject, _NAMES[0], ancestors, body.decode()))
            self._add(posts[-1], head, body)
        for post in posts[2::3]:
            lines = post.text.partition("\n-- \n")[0].split("\n")
            review = self._answer(post, lines[-12:], self._paragraphs())
            self._answer(review, review.text.split("\n")[-2:], "Good point. I will change that.")

    def _answer(self, parent: Post, quoted: list[str], text: str) -> Post:
        quote = "\n".join(f"> {line}" for line in quoted)
        subject = f"Re: {parent.subject.removeprefix('Re: ')}"
        return self._post(subject, parent, f"{parent.author} wrote:\n{quote}\n\n{text}")

    def _post(self, subject: str, parent: Post | None, text: str) -> Post:
        author = self._random.choice(_NAMES)
        ancestors = [*parent.ancestors, parent.id] if parent else []
        del ancestors[1:-19]  # As mailers shorten it.
        post = Post(self._new_id(), subject, author, ancestors, text)
        head = f"From: {author} <{_address(author)}>\nSubject: {subject}\n"
        head += "Content-Type: text/plain; charset=utf-8\n"
        self._add(post, head.encode(), f"{text}\n\n-- \n{author}\n".encode())
        return post

    def _add(self, post: Post, head: bytes, body: bytes) -> None:
        self._now += timedelta(minutes=self._random.randint(1, 40))
        ours = f"Date: {format_datetime(self._now)}\nMessage-ID: <{post.id}>\n{_LIST_HEADERS}"
        if post.ancestors:
            references = "\n ".join(f"<{one}>" for one in post.ancestors)
            ours += f"In-Reply-To: <{post.ancestors[-1]}>\nReferences: {references}\n"
        self.messages.append((head + ours.encode() + b"\n" + body, self._now))

    def _new_id(self) -> str:
        return f"{self._seed}.{len(self.messages)}@lists.example.org"

    def _sentence(self) -> str:
        words = self._random.choices(_WORDS, k=self._random.randint(4, 9))
        return " ".join(words).capitalize() + "."

    def _paragraphs(self) -> str:
        return "\n\n".join(
            textwrap.fill(" ".join(self._sentence() for _ in range(self._random.randint(1, 6))))
            for _ in range(self._random.randint(1, 4))
        )

    def mbox(self) -> bytes:
        return b"".join(mbox_entry(raw, date, None) for raw, date in self.messages)


def _address(name: str) -> str:
    return f"{name.split(maxsplit=1)[0].lower()}@example.org"


def git(repository: Path, *arguments: str, stdin: bytes = b"") -> bytes:
    """Without the user's settings, and with a fixed author and date."""
    who = {"NAME": _NAMES[0], "EMAIL": _address(_NAMES[0]), "DATE": _START.isoformat()}
    env = {f"GIT_{role}_{key}": who[key] for role in ("AUTHOR", "COMMITTER") for key in who}
    env |= {"PATH": os.environ["PATH"], "GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    command = ["git", "-C", str(repository), *arguments]
    return subprocess.check_output(command, input=stdin, env=env)


def _commit_series(repository: Path, version: int) -> None:
    """With what mail tends to damage: tabs, long lines, "From ", "-- " and non-ASCII text."""
    git(repository, "reset", "-q", "--hard", "base")
    for number in range(1, PATCHES + 1):
        with (repository / "cache.c").open("a") as file:
            file.write(
                f"\nint step_{number}(struct cache *cache)\n{{\n\tif (!cache)\n\t\treturn -1;\n"
                f"\t/* {'Größe, ' * (number == 4)}{'a long remark, ' * number}v{version} */\n"
                f"\treturn cache->size + {number};\n}}\n"
            )
        if number == PATCHES // 2:
            (repository / "NOTES").write_text("From here on\n>From there\nend \n")
        body = "From now on the size is checked first.\n\nSigned-off-by: "
        body += f"{_NAMES[0]} <{_address(_NAMES[0])}>"
        git(repository, "commit", "-qam", f"cache: add step {number}\n\n{body}")


def make_series(directory: Path) -> list[list[bytes]]:
    """Each version's cover letter and patches, as `git format-patch` writes them."""
    author = directory / "author"
    author.mkdir(parents=True)
    git(author, "init", "-q", "-b", "main")
    (author / "cache.c").write_text("struct cache {\n\tint size;\n};\n")
    (author / "NOTES").write_text("start\n- \nmiddle\n")
    git(author, "add", ".")
    git(author, "commit", "-qm", "Begin")
    git(author, "tag", "base")
    git(directory, "clone", "-q", "author", "base")
    versions = []
    for version in (1, 2):
        _commit_series(author, version)
        options = ["--cover-letter", "-o", f".git/v{version}", *["-v2"] * (version == 2)]
        names = git(author, "format-patch", *options, "base").decode().split()
        cover, *patches = ((author / name).read_bytes() for name in names)
        cover = cover.replace(b"*** SUBJECT HERE ***", b"cache: check sizes")
        versions.append([cover.replace(b"*** BLURB HERE ***", b"Ten small steps."), *patches])
    return versions


def write_archive(directory: Path, *, seed: int = 1, threads: int = 30, big: int = 200) -> Path:
    archive, sizes = Archive(seed), random.Random(seed)
    if big:
        archive.add_thread(big, "The long thread")
    for _ in range(threads):
        archive.add_thread(sizes.choice((1, 2, 3, 6, 12, 40)))
    for patches in make_series(directory):
        archive.add_series(patches)
    (path := directory / "list.mbox").write_bytes(archive.mbox())
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a mailing list's archive as an mbox.")
    parser.add_argument("directory", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=30)
    parser.add_argument("--big", type=int, default=200, help="messages in the long thread")
    print(write_archive(**vars(parser.parse_args())))


if __name__ == "__main__":
    main()
