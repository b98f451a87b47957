"""Putting text into lines, with the marks of quotes and lists, for the page or for one cell."""

import re

_SPACE = re.compile("[ \t\r\n\f\xa0\u2007]{2,}|[\t\r\n\f\xa0\u2007]")
# Newsletters pad their preview line with these. A joiner between letters is spelling, and stays.
_FILLER = re.compile(
    "[\u034f\u200b\xad\u2060\ufeff]|(?<!\\S)[\u200c\u200d]+|[\u200c\u200d]+(?!\\S)"
)
_DEEPEST_PREFIX = 12


class Lines:
    def __init__(self) -> None:
        self.blank_wanted = False
        self.quotes = 0
        self.lists: list[int | None] = []
        """The next number of each open list, or None for bullets."""
        self.bullet = ""
        self.holds_grid = False
        self._lines: list[str] = []
        self._line: list[str] = []
        self._has_hard_space = False

    def write(self, text: str) -> None:
        self._has_hard_space |= "\xa0" in text
        text = _SPACE.sub(" ", text if text.isascii() else _FILLER.sub("", text))
        if not self._line or self._line[-1].endswith(" "):
            text = text.lstrip(" ")
        if text:
            self._line.append(text)

    def write_as_it_is(self, text: str) -> None:
        *whole, text = text.replace("\xa0", " ").split("\n")
        for line in whole:
            self._line.append(line)
            if not self.end_line():
                self._lines.append("")
        if text:
            self._line.append(text)

    def add(self, lines: list[str]) -> None:
        """Lines that are laid out already."""
        self.end_line()
        for line in lines:
            self._line.append(line)
            self.blank_wanted = not self.end_line()

    def mark(self, mark: str) -> None:
        """Right behind the last word."""
        if self._line and self._line[-1].strip():
            last = self._line.pop()
            self._line += [last.rstrip() + mark, *([" "] if last.endswith(" ") else [])]
        elif self._line:
            self._line.insert(-1, mark)
        elif self._lines:
            self._lines[-1] += mark
        else:
            self._line.append(mark)

    def end_line(self) -> bool:
        """Whether there was anything on it. A hard space alone is how editors write a blank one."""
        text = "".join(self._line).rstrip()
        self.blank_wanted |= self._has_hard_space and not text
        self._line, self._has_hard_space = [], False
        if not text:
            return False
        self.flush_blank()
        quotes = ">" * min(self.quotes, _DEEPEST_PREFIX) + " " if self.quotes else ""
        indent = "  " * min(len(self.lists) - bool(self.bullet), _DEEPEST_PREFIX)
        self._lines.append(f"{quotes}{indent}{self.bullet}{text}")
        self.bullet = ""
        return True

    def flush_blank(self) -> None:
        if self.blank_wanted and not self._lines:
            self._lines.append("")
        elif self.blank_wanted and self._lines[-1].strip("> "):
            self._lines.append(">" * min(self.quotes, _DEEPEST_PREFIX))
        self.blank_wanted = False

    def finish(self) -> list[str]:
        """With an empty line at an end where there is a margin."""
        self.end_line()
        self.flush_blank()
        return self._lines
