"""The three themes, for Textual's own widgets and for ours, which draw with Rich styles."""

from dataclasses import dataclass, replace

from rich.style import Style
from textual.theme import BUILTIN_THEMES, Theme

from aionda_tui.base.settings import settings

THEME_SETTING = "ui.theme"


@dataclass(frozen=True)
class Palette:
    """State is never shown by colour alone: each style here goes with a mark or a word."""

    text: Style
    muted: Style
    faint: Style
    accent: Style
    good: Style
    warning: Style
    error: Style
    quote: Style
    page: Style
    band: Style
    cursor: Style
    chip: Style

    @property
    def strong(self) -> Style:
        return self.text + _BOLD


_BOLD = Style(bold=True)


def _coloured(name: str, **colours: str) -> tuple[Theme, Palette]:
    colours |= settings().colours.get(name, {})
    theme = Theme(
        name=name,
        dark=name == "dark",
        primary=colours["accent"],
        accent=colours["accent"],
        success=colours["good"],
        warning=colours["warning"],
        error=colours["error"],
        foreground=colours["text"],
        background=colours["page"],
        surface=colours["band"],
        panel=colours["cursor"],
        variables={
            "text-muted": colours["muted"],
            "border-blurred": colours["faint"],
            "input-selection-background": colours["cursor"],
            "scrollbar": colours["faint"],
            "scrollbar-background": colours["page"],
        },
    )
    inks = {
        key: Style(color=colours[key])
        for key in ("text", "muted", "faint", "accent", "good", "warning", "error", "quote")
    }
    grounds = {key: Style(bgcolor=colours[key]) for key in ("page", "band", "cursor")}
    return theme, Palette(
        **inks, **grounds, chip=Style(color=colours["page"], bgcolor=colours["accent"], bold=True)
    )


def _terminal() -> tuple[Theme, Palette]:
    """The terminal's own colours: for 16 colours, NO_COLOR, or a scheme that the user prefers."""
    ansi = BUILTIN_THEMES["ansi-dark"]
    variables = {
        "text-muted": "ansi_default",
        "ansi-background": "ansi_default",
        "ansi-foreground": "ansi_default",
        "border-blurred": "ansi_bright_black",
        "input-cursor-background": "ansi_default",
        "input-cursor-foreground": "ansi_default",
        "input-cursor-text-style": "reverse",
    }
    theme = replace(
        ansi, name="terminal", primary="ansi_cyan", variables=ansi.variables | variables
    )
    plain = Style(color="default")
    return theme, Palette(
        text=plain,
        muted=plain,
        faint=Style(color="bright_black"),
        accent=Style(color="cyan"),
        good=Style(color="green"),
        warning=Style(color="yellow"),
        error=Style(color="red"),
        quote=Style(color="green"),
        page=Style(bgcolor="default"),
        band=Style(bgcolor="default"),
        cursor=Style(color="default", bgcolor="default", reverse=True),
        chip=Style(color="cyan", reverse=True, bold=True),
    )


# The grounds are near grey, so that they stay apart when a terminal rounds them to 256 colours.
THEMES = {
    "dark": _coloured(
        "dark",
        page="#17181c",
        band="#23252b",
        cursor="#363940",
        text="#dcdee4",
        muted="#9398a5",
        faint="#4a4d55",
        accent="#6cb6ff",
        good="#7fd1a0",
        warning="#f0c062",
        error="#ff8585",
        quote="#8fbcae",
    ),
    "light": _coloured(
        "light",
        page="#fcfcfc",
        band="#eeeeef",
        cursor="#dadbdd",
        text="#202329",
        muted="#5d636e",
        faint="#bcbec2",
        accent="#0b5fc4",
        good="#1a7443",
        warning="#945f00",
        error="#c0262d",
        quote="#356e5d",
    ),
    "terminal": _terminal(),
}


def palette_of(theme: str) -> Palette:
    return THEMES.get(theme, THEMES["dark"])[1]
