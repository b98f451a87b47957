"""One thing that the user can ask for. Its key, its hint, help and the palette all come from this."""

from collections.abc import Awaitable, Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeVar

from aionda_tui.ui.commands.key_names import label_of

Target = TypeVar("Target")


def _always(_target: object) -> bool:
    return True


@dataclass(frozen=True)
class Command(Generic[Target]):
    id: str
    """`scope.name`, as the settings file spells it. The target is the widget with that SCOPE."""
    keys: str
    """Textual's names, with commas between, and spaces within a sequence.

    Without any, the palette is the way to it.
    """
    title: str
    _: KW_ONLY
    run: Callable[[Target], Awaitable[None] | object]
    """An `AiondaError` from it becomes a notice. While it is awaited, later keys wait."""
    when: Callable[[Target], object] = _always
    """Whether it is available. If not, its key passes on to the widgets further out."""
    hint: str = ""
    """A word for the hint line."""
    in_palette: bool = True

    @property
    def scope(self) -> str:
        return self.id.partition(".")[0]

    @property
    def key_names(self) -> list[str]:
        return [key for key in self.keys.split(",") if key]

    @property
    def key_labels(self) -> list[str]:
        return [label_of(key) for key in self.key_names]

    @property
    def key_label(self) -> str:
        """The first key, or the palette's."""
        return (self.key_labels or [":"])[0]


Sections = dict[str, list[Command[Any]]]
"""By heading in the help, and in the order of the palette."""
