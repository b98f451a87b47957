"""The archive's tables."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = []
