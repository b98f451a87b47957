"""Every module that declares commands, under its heading in the help.

Each has a list named COMMANDS. All are imported before the first screen, so one for a pane that
loads later imports its pane only for type checking, and reaches everything through its target.
"""

MODULES = {
    "Writing": [
        "mail.commands.writing",
        "mail.commands.identity",
    ],
    "Reading": [
        "mail.commands.thread",
        "mail.commands.conversation",
        "mail.commands.seeking",
        "mail.commands.reading",
        "mail.commands.attachments",
        "mail.commands.piping",
    ],
    "In the composer": ["mail.compose.commands"],
    "Organising": [
        "mail.commands.filing",
        "mail.commands.rules",
        "mail.commands.crossing",
        "mail.commands.folders",
        "mail.commands.transfer",
    ],
    "The list": [
        "mail.commands.selecting",
        "mail.commands.unread",
        "mail.commands.finding",
    ],
    "Drive (press 3)": ["drive.commands"],
    "Chat (press 2)": ["chat.commands.conversations"],
    "Chat messages": ["chat.commands.messages"],
    "People and invitations": ["mail.commands.people"],
    "Contacts (press b)": ["contacts.commands"],
    "Calendar (press 4)": ["calendar.commands"],
    "Archive (press 5)": ["archive.commands"],
    "Your account": ["account.commands"],
    "Everywhere": ["everywhere"],
    "Moving": ["widgets.moving"],
}
