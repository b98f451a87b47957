"""What works in every pane."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Everywhere": [
        Action("shell.palette", "colon,ctrl+p", "Command palette", "commands"),
        Action("shell.help", "question_mark", "Help", "help"),
        Action("shell.theme", "T", "Switch theme: dark, light, terminal"),
        Action("shell.security", "ctrl+g", "Connection, Guardian and keys"),
        Action("shell.switch_profile", "P", "Switch profile, or add one…"),
        Action("app.redraw", "ctrl+l", "Redraw the screen"),
        Action("shell.quit", "Q,ctrl+q", "Quit"),
    ],
    "Moving": [
        Action("move.down", "j,down", "Down"),
        Action("move.up", "k,up", "Up"),
        Action("move.page_down", "pagedown,ctrl+f", "Page down"),
        Action("move.page_up", "pageup,ctrl+b", "Page up"),
        Action("move.top", "g,home", "To the top"),
        Action("move.bottom", "G,end", "To the bottom"),
    ],
}
