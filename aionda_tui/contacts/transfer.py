"""What the imports and exports of contacts and of events have in common."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, describe_os_error
from aionda_tui.base.files import create_private
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.mime.content_lines import Component, read_components


@dataclass
class ImportReport:
    noun: str
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    problems: list[str] = field(default_factory=list)
    """A line for each item or file that was not taken."""
    warnings: list[str] = field(default_factory=list)
    """A line for each place where a file is unclear, with how it was read."""

    def guessed(self, source: str, line: int) -> None:
        self.warnings.append(
            f"{source}, line {line}: The text is not UTF-8, so its character set was guessed."
            " If it reads wrongly, import with --charset."
        )

    def refuse(self, source: str, item: Component, name: str, reason: object) -> None:
        self.problems.append(_about(source, item, name, reason))

    def warn(self, source: str, item: Component, name: str, remark: str) -> None:
        self.warnings.append(_about(source, item, name, remark))

    def __str__(self) -> str:
        rest = {
            "updated": self.updated,
            "already here": self.unchanged,
            "not taken": len(self.problems),
        }
        counts = (f"{count:,} {word}" for word, count in rest.items() if count)
        return ", ".join([f"Imported {counted(self.added, self.noun)}", *counts]) + "."


def _about(source: str, item: Component, name: str, text: object) -> str:
    named = f" (“{clean_line(name)[:60]}”)" if name else ""
    return clean_line(f"{source}, line {item.line}{named}: {text}")


def read_files(
    paths: Iterable[Path], suffixes: Collection[str], report: ImportReport
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. A directory stands for the files with those suffixes in it."""
    for path in paths:
        inside = sorted(one for one in path.rglob("*") if one.suffix.lower() in suffixes)
        for one in inside or [path]:
            try:
                with one.open("rb") as file:
                    data = file.read(limits.VAULT_IMPORT_BYTES + 1)
            except OSError as error:
                report.problems.append(describe_os_error(error))
                continue
            if len(data) > limits.VAULT_IMPORT_BYTES:
                size = human_size(limits.VAULT_IMPORT_BYTES)
                report.problems.append(f"{one.name}: It is larger than {size}. Split it.")
            else:
                yield one.name, data


def components_in(
    name: str, data: bytes, suffix: str, charset: str, report: ImportReport
) -> list[Component]:
    """`suffix` names the format, for the report on a file that is not in it."""
    components = read_components(data, charset, partial(report.guessed, name))
    if not data.strip():
        report.problems.append(f"{name}: It is empty.")
    elif not components:
        report.problems.append(f"{name}: It is not in the {suffix} format: no line says BEGIN.")
    return components


def write_new(path: Path, data: bytes) -> None:
    try:
        with create_private(path) as file:
            file.write(data)
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name.") from None
