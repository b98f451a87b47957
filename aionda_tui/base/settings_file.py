"""Reading the settings file, and saying on which line each mistake is."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.settings_model import MOST_BYTES, Macro, Mistake, Settings, TypedKeys
from aionda_tui.base.text import clean_line

THEME_NAMES = ("dark", "light", "terminal")
COLOUR_ROLES = (
    *("page", "band", "cursor", "text", "muted", "faint"),
    *("accent", "good", "warning", "error", "quote"),
)
_LONGEST_STATEMENT = 200  # lines
_PASTED_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
"""Web pages and some keyboards give these. They look like a space, and TOML refuses them."""
_Name = tuple[str, ...]


def _number_up_to(most: int) -> tuple[Callable[[Any], bool], str]:
    return (
        lambda value: type(value) in (int, float) and 0 <= value <= most,
        f"a number from 0 to {most}, without quotes",
    )


def _is_command(value: Any) -> bool:
    return isinstance(value, str) and not re.search(r"[\0-\x1f]", value)


def _is_texts(value: Any) -> bool:
    return all(isinstance(one, str) for one in (value if isinstance(value, list) else [value]))


def _listed(texts: str | list[str]) -> list[str]:
    return [one for one in ([texts] if isinstance(texts, str) else texts) if one]


_SWITCH = (lambda value: isinstance(value, bool), "true or false, without quotes")
_OF_A_MACRO: dict[str, tuple[Callable[[Any], bool], str]] = {
    "keys": (_is_texts, 'a key in quotes, or a list: ["x", "ctrl+x"]'),
    "run": (_is_texts, 'a list of actions: ["mail.toggle_star", "mail.archive"]'),
    "pipe": (_is_command, 'a command in quotes, such as "git am"'),
    "what": (lambda value: value in ("message", "part", "series"), '"message", "part" or "series"'),
}
_PLAIN: dict[str, tuple[Callable[[Any], bool], str]] = {
    "theme": (lambda value: value in THEME_NAMES, '"dark", "light" or "terminal"'),
    "editor": (_is_command, 'a command in quotes, such as "nvim"'),
    "start_in_editor": _SWITCH,
    "type_password": _SWITCH,
    "keymap": (lambda value: value in ("", "mutt", "aerc"), '"mutt" or "aerc"'),
    "lock_after_minutes": _number_up_to(10_080),
    "undo_send_seconds": _number_up_to(300),
}


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    import difflib

    close = difflib.get_close_matches(typed.lower(), list(known), 1)
    return f" Did you mean {close[0]}?" if close else ""


def parse_settings(data: bytes) -> Settings:
    if len(data) > MOST_BYTES:
        return Settings(mistakes=[Mistake(0, "The file is too large to be a settings file.")])
    text = re.sub(r"\r\n?", "\n", decode_saved_text(data))
    text = _PASTED_SPACE.sub(" ", text)
    try:
        found = dict(_flattened(tomllib.loads(text)))
    except (ValueError, RecursionError) as error:
        return Settings(mistakes=[_syntax_mistake(error, text)])
    lines = _lines_of_names(text)
    plain: dict[str, Any] = {}
    colours: dict[str, dict[str, str]] = {}
    macros: dict[str, Macro] = {}
    keys, mistakes, faulty = [], [], set()
    for name, value in found.items():
        line = lines.get(name, 0)
        if problem := _problem(name, value):
            mistakes.append(Mistake(line, clean_line(problem)))
            faulty.add(name[:-1])
        elif name[0] == "keys":
            keys.append(TypedKeys(".".join(name[1:]), _listed(value), line))
        elif name[0] == "macros":
            title, field = ".".join(name[1:-1]), name[-1]
            setting: dict[str, Any] = {field: _listed(value) if field in ("keys", "run") else value}
            macros[title] = macros.get(title, Macro(title, line))._replace(**setting)
        elif name[0] == "colours":
            colours.setdefault(name[1], {})[name[2]] = value
        else:
            plain[name[0]] = value
    # Half a macro could archive what it was to pipe first.
    whole = tuple(one for one in macros.values() if ("macros", *one.name.split(".")) not in faulty)
    return Settings(**plain, colours=colours, keys=keys, macros=whole, mistakes=sorted(mistakes))


def _problem(name: _Name, value: Any) -> str:
    dotted = ".".join(name)
    match name:
        case [setting] if setting in _PLAIN:
            fits, wanted = _PLAIN[setting]
            return "" if fits(value) else f"{setting} must be {wanted}."
        case ["keys", setting] | ["colours", _, setting] if setting in _PLAIN:
            return f"{setting} belongs at the top of the file, above the first [table]."
        case ["keys", _, *_]:
            fit = _is_texts(value)
            return "" if fit else f'{dotted} must be a key in quotes, or a list: ["x", "ctrl+x"].'
        case ["macros", _, *_, field] if field in _OF_A_MACRO:
            fits, wanted = _OF_A_MACRO[field]
            return "" if fits(value) else f"{dotted} must be {wanted}."
        case ["macros", *_]:
            return f"There is no setting {dotted}. A [macros.NAME] has {', '.join(_OF_A_MACRO)}."
        case ["colours", "dark" | "light", role] if role in COLOUR_ROLES:
            fit = isinstance(value, str) and bool(re.fullmatch("#[0-9a-fA-F]{6}", value))
            return "" if fit else f'{dotted} must be a colour such as "#6cb6ff".'
        case ["keys"]:
            return 'keys must be a table: [keys], then lines such as mail.archive = "e".'
    known = [*_PLAIN, *(f"colours.{t}.{role}" for t in THEME_NAMES[:2] for role in COLOUR_ROLES)]
    known += [".".join(("keys", *name[-2:]))] if len(name) > 1 else []
    return f"There is no setting {dotted}.{did_you_mean(dotted, known)}"


def _flattened(table: dict[str, Any], above: _Name = ()) -> Iterator[tuple[_Name, Any]]:
    """`"mail.archive"` in quotes means the same as without."""
    for name, value in table.items():
        whole = (*above, *name.split("."))
        if isinstance(value, dict):
            yield from _flattened(value, whole)
        else:
            yield whole, value


def _syntax_mistake(error: Exception, text: str) -> Mistake:
    place = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    reason = place[1] if place else "This cannot be read"
    line = int(place[2]) if place and place[2] else max(_statements(text))[0]
    advice = {
        "Invalid value": "Invalid value (text needs straight quotes)",
        "Cannot overwrite a value": "This is set twice",
    }
    return Mistake(line, f"{clean_line(advice.get(reason, reason))}. No setting is used.")


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its first line. `tomllib` keeps no positions, so lines are joined until they parse."""
    pending: list[str] = []
    for number, line in enumerate(lines := text.split("\n"), 1):
        pending.append(line)
        if len(pending) == 1 or (len(pending) < _LONGEST_STATEMENT and re.search("[]}'\"]", line)):
            with suppress(ValueError, RecursionError):
                tomllib.loads(statement := "\n".join(pending))
                yield number - len(pending) + 1, statement
                pending = []
    if pending:
        yield len(lines) - len(pending) + 1, ""


def _lines_of_names(text: str) -> dict[_Name, int]:
    lines: dict[_Name, int] = {}
    header = ""
    for number, statement in _statements(text):
        is_header = statement.lstrip().startswith("[")
        header = statement if is_header else header
        if statement.strip()[:1] not in ("", "#"):
            table = tomllib.loads(statement if is_header else f"{header}\n{statement}")
            lines = dict.fromkeys((name for name, _ in _flattened(table)), number) | lines
    return lines
