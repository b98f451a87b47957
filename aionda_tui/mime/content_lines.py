"""The syntax that vCard and iCalendar share: folded lines of `NAME;PARAMETER=a:value` in components.

Values stay as they were written, so what is not understood is written back unchanged. A flaw
spoils only the component that it is in.
"""

import hashlib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from aionda_tui.mime.unfolding import decode_lines, unfold

_HEAD = re.compile(r'(?:([\w-]+)\.)?([A-Za-z][\w-]*+)[ \t]*+((?:;(?:[^:"]++|"[^"]*+")*+)?):', re.A)
_STRAY_QUOTE_HEAD = re.compile(r"(?:([\w-]+)\.)?([A-Za-z][\w-]*+)(;[^:]*+):", re.A)
_NAME = re.compile(r" *[\w-]+ *", re.A)
_PARAMETER = re.compile(r'(?:[^;"]++|"[^"]*+"|")++')
_PARAMETER_VALUE = re.compile(r'(?:[^,"]++|"[^"]*+"|")++')
_ESCAPED = re.compile(r"\\([\\;,:nN\"])")
_CONTROL = re.compile("[\x00-\x08\x0a-\x1f\x7f]")
_ENCODINGS = {"QUOTED-PRINTABLE", "BASE64", "8BIT", "7BIT"}
_PROSE = {"NOTE", "DESCRIPTION", "SUMMARY", "LOCATION", "LABEL", "ADR", "COMMENT", "X-ALT-DESC"}
_OTHER_TEXT = {"TITLE", "ROLE", "ORG", "CONTACT", "RESOURCES"}
_NAMES = {"FN", "N"}
_SENTENCE = re.compile(r"(?![Xx]-)[A-Za-z][a-z-]+:(?: (?!V[A-Z]+$)|//|$)|mailto:")
"""Such as "Phone: 123" or a link, which has the form of a property by chance."""
_DATES_OR_RULE = re.compile(r"(?:\d{8}(?:T\d{6}Z?)?[,;/]?)++|(?:[A-Z]++=[A-Z\d,+-]++;?)++", re.A)
_NEVER_NESTED = {"VCARD", "VEVENT", "VTODO", "VJOURNAL", "VTIMEZONE", "VFREEBUSY"}
_DEPTH = 8
_LINE_BYTES = 75


class Property(NamedTuple):
    name: str
    value: str
    """Still escaped."""
    parameters: dict[str, list[str]] = {}
    """Never changed in place."""
    group: str = ""

    @property
    def text(self) -> str:
        return unescape(self.value)

    @property
    def fields(self) -> list[str]:
        """Of a value such as N or ADR."""
        return [unescape(one) for one in re.findall(r"((?:[^\\;]|\\.?)*+);", f"{self.value} ;")]

    def parameter(self, name: str) -> str:
        """With the escapes of RFC 6868 undone."""
        value = ",".join(self.parameters.get(name, ()))
        return value.replace("^'", '"').replace("^n", " ").replace("^^", "^")

    def with_parameters(self, **values: str) -> "Property":
        """An empty value removes the parameter."""
        parameters = dict(self.parameters)
        for name, value in values.items():
            parameters[name] = [value.replace("^", "^^").replace('"', "^'")]
            if not value:
                del parameters[name]
        return self._replace(parameters=parameters)

    def __str__(self) -> str:
        head = f"{self.group}.{self.name}" if self.group else self.name
        for name, values in self.parameters.items():
            quoted = (f'"{one}"' if re.search("[:;,]", one) else one for one in values)
            head += f";{name}={','.join(quoted)}"
        return _CONTROL.sub("", f"{head}:{self.value}")  # So no value can begin another line.


@dataclass(repr=False)
class Component:
    name: str
    properties: list[Property] = field(default_factory=list)
    children: list["Component"] = field(default_factory=list)
    line: int = 0
    flaw: str = ""
    """Why it could not be read whole."""
    remarks: list[str] = field(default_factory=list)
    """Where the file is unclear about it, and how that was read. The user is told each."""

    def first(self, name: str) -> Property | None:
        for one in self.properties:
            if one.name == name:
                return one
        return None

    def all(self, name: str) -> list[Property]:
        return [one for one in self.properties if one.name == name]

    def text(self, name: str) -> str:
        return found.text if (found := self.first(name)) else ""

    def remove(self, *names: str) -> None:
        self.properties = [one for one in self.properties if one.name not in names]

    def put(self, new: Property) -> None:
        """In place of the first of its name, or at the end."""
        names = [one.name for one in self.properties]
        at = names.index(new.name) if new.name in names else len(names)
        self.properties[at : at + 1] = [new]

    def put_text(self, name: str, text: str) -> None:
        """Change the first of that name, keeping its parameters. Empty text removes it."""
        old = self.first(name)
        if text:
            self.put((old or Property(name, ""))._replace(value=escape(text)))
        elif old:
            self.properties.remove(old)

    def copy(self) -> "Component":
        return Component(self.name, list(self.properties), list(self.children), self.line)

    def lines(self, without: Collection[str] = ()) -> Iterator[str]:
        yield f"BEGIN:{self.name}"
        yield from (str(one) for one in self.properties if one.name not in without)
        for child in self.children:
            yield from child.lines()
        yield f"END:{self.name}"

    def digest(self, without: Collection[str] = ()) -> str:
        """Equal for components that differ only in order, and in the properties `without`."""
        return hashlib.sha256("\n".join(sorted(self.lines(without))).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        """Unfolded. `fold_lines` makes a file of it."""
        return "\n".join(self.lines()) + "\n"


def escape(text: str) -> str:
    return re.sub(r"\r\n?|\n", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", text))


def unescape(value: str) -> str:
    if "\\" in value:
        value = _ESCAPED.sub(lambda found: "\n" if found[1] in "nN" else found[1], value)
    return value.strip()


def fold_lines(text: str) -> bytes:
    pieces = []
    for line in text.encode().splitlines():
        start, room = 0, _LINE_BYTES
        while len(line) - start > room:
            end = start + room
            while line[end] & 0xC0 == 0x80:  # Not inside a character.
                end -= 1
            pieces += [line[start:end], b"\r\n "]
            start, room = end, _LINE_BYTES - 1
        pieces += [line[start:], b"\r\n"]
    return b"".join(pieces)


def read_components(
    data: bytes, charset: str = "", on_guess: Callable[[int], object] = lambda _: None
) -> list[Component]:
    """A file. `charset` is for text that is not UTF-8 and names none.

    Without it that is guessed, and `on_guess` gets the number of the first such line.
    """
    lines, rejoined = unfold(data)
    return _assemble(decode_lines(lines, charset, on_guess), rejoined)


def parse_components(text: str) -> list[Component]:
    """What `str` made of components."""
    return _assemble(list(enumerate(text.split("\n")[:-1], 1)))


def _property(line: str) -> Property | None:
    head = _HEAD.match(line) or _STRAY_QUOTE_HEAD.match(line)
    if head is None:
        return None
    parameters: dict[str, list[str]] = {}
    for piece in _PARAMETER.findall(head[3]) if head[3] else ():
        name, equals, values = piece.partition("=")
        if not equals or not _NAME.fullmatch(name):  # vCard 2.1 leaves the names out.
            name, values = "ENCODING" if piece.upper() in _ENCODINGS else "TYPE", piece
        parameters.setdefault(name.strip().upper(), []).extend(
            one.replace('"', "") for one in _PARAMETER_VALUE.findall(values)
        )
    value = line[head.end() :]
    if parameters:
        parameters.pop("CHARSET", None)
        encoding = "".join(parameters.get("ENCODING", ())).upper()
        if encoding in ("B", "BASE64"):
            value = "".join(value.split())
        elif encoding in _ENCODINGS:
            del parameters["ENCODING"]
    return Property(head[2].upper(), value, parameters, head[1] or "")


def _assemble(lines: list[tuple[int, str]], rejoined: Collection[int] = ()) -> list[Component]:
    root = Component("")
    stack = [root]
    loose: dict[int, str] = {}
    in_capitals = False
    for number, line in lines:
        current, found = stack[-1], _property(line)
        if found is None or (in_capitals and _SENTENCE.match(line) and _ends_in_text(current)):
            loose[number] = line
            continue
        in_capitals = line.startswith(found.name)
        if number in rejoined:
            current.remarks.append(_rejoined(number))
        if loose:
            _take_loose(current, loose)
            loose = {}
        if found.name == "BEGIN":
            _begin(stack, Component(found.value.strip().upper(), line=number))
        elif found.name == "END":
            name = found.value.strip().upper()
            if depths := [depth for depth, one in enumerate(stack) if depth and one.name == name]:
                _cut_short(stack[depths[-1] + 1 :])
                del stack[depths[-1] :]
        else:
            current.properties.append(found)
    _cut_short(stack[1:])
    return root.children


def _begin(stack: list[Component], new: Component) -> None:
    last = stack[-1].properties[-1:]
    is_agent = bool(last) and last[0].name == "AGENT" and not last[0].value
    while len(stack) > 1 and (
        len(stack) > _DEPTH
        or new.name == "VCALENDAR"
        or (new.name in _NEVER_NESTED and stack[-1].name != "VCALENDAR" and not is_agent)
    ):
        _cut_short([stack.pop()])
    stack[-1].children.append(new)
    stack.append(new)


def _cut_short(components: list[Component]) -> None:
    for one in components:
        one.flaw = f"It is cut short: there is no END:{one.name[:20]}."


def _rejoined(number: int) -> str:
    return f"Line {number} belongs to a value that is broken over lines, which were joined."


def _ends_in_text(component: Component) -> bool:
    name = component.properties[-1].name if component.properties else ""
    return name in _PROSE or name in _OTHER_TEXT or name.startswith("X-")


def _take_loose(component: Component, lines: dict[int, str]) -> None:
    """Lines that are no property mostly go on with the value before them, which was not folded."""
    if not any(lines.values()):
        return
    last = component.properties[-1] if component.properties else Property("", "")
    number, pieces = min(lines), [last.value, *lines.values()]
    if "ENCODING" in last.parameters:
        component.properties[-1] = last._replace(value="".join(pieces))
    elif _ends_in_text(component):
        component.properties[-1] = last._replace(value="\\n".join(pieces))
        if last.name == "SUMMARY" or last.name not in _PROSE:
            component.remarks.append(f"Line {number} was read as more of {last.name[:40]}.")
    elif last.name in _NAMES:  # The name could be either, and a contact is found by it.
        component.flaw = f"Line {number} is not of the form NAME:value."
    elif last.name and _DATES_OR_RULE.fullmatch("".join(pieces)):
        component.properties[-1] = last._replace(value="".join(pieces))
        component.remarks.append(_rejoined(number))
    else:
        component.remarks += [
            f"Line {number} is not of the form NAME:value, and was left out: “{line[:60]}”."
            for number, line in lines.items()
        ]
