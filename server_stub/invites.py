"""Codes that each admit one sign-up."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = []
