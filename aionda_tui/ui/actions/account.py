"""Passkeys, devices and locking."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Your account": [
        Action("app.lock", "ctrl+x,f12", "Lock"),
        Action("shell.account", "ctrl+y", "Passkeys, devices, password, phrase…"),
        Action("shell.approve_device", "", "Approve a new device…"),
        Action("shell.change_password", "", "Change the password…"),
    ],
}
