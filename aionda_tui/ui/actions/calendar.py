"""The calendar and contacts."""

from aionda_tui.ui.actions.action import Sections

SECTIONS: Sections = {}
