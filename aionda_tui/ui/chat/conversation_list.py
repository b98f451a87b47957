"""The conversations, with who is online and what is unread."""

from collections.abc import Mapping, Sequence

from rich.segment import Segment

from aionda_tui.chat.history import MOST_UNREAD
from aionda_tui.chat.model import Conversation, Trust
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Rows


def unread_label(count: int) -> str:
    return f"{MOST_UNREAD - 1}+" if count >= MOST_UNREAD else str(count)


class ConversationList(Rows):
    SCOPE = "conversations"
    conversations: Sequence[Conversation] = ()
    online: frozenset[str] = frozenset()
    trust: Mapping[str, Trust] = {}

    def __init__(self) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE)

    def show(
        self, conversations: list[Conversation], current: str, trust: Mapping[str, Trust]
    ) -> None:
        if (conversations, trust) != (self.conversations, self.trust):
            self.conversations, self.trust = conversations, trust
            self.refresh()
        row = next((at for at, one in enumerate(conversations) if one.id == current), 0)
        if row != self.cursor:
            self.place_cursor(row)

    def show_online(self, online: frozenset[str]) -> None:
        if online != self.online:
            self.online = online
            self.refresh()

    @property
    def under_cursor(self) -> Conversation:
        return self.conversations[self.cursor]

    @property
    def row_count(self) -> int:
        return len(self.conversations)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        one, palette = self.conversations[index], self.palette
        if one.owner:
            mark = Segment("# ", palette.muted)
        elif one.name in self.online:
            mark = Segment("● ", palette.good)
        else:
            mark = Segment("○ ", palette.muted)
        ink = palette.muted if one.is_muted else palette.strong if one.unread else palette.text
        right: Line = []
        if any(self.trust.get(user) is Trust.CHANGED for user in one.members):
            right.append(Segment(" !", palette.error))
        if one.is_muted:
            right.append(Segment(" mute", palette.muted))
        elif one.draft and index != self.cursor and not one.unread:
            right.append(Segment(" draft", palette.muted))
        if one.unread:
            count = f" {unread_label(one.unread)}"
            right.append(Segment(count, palette.muted if one.is_muted else palette.accent))
        return spread([mark, Segment(one.name, ink)], right, width)

    def choose(self) -> None:
        self.post_message(self.Chosen(self))
