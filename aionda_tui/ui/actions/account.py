"""Passkeys, devices and locking."""

from aionda_tui.ui.actions.action import Sections

SECTIONS: Sections = {}
