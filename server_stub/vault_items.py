"""Small encrypted records that a user's devices share."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = []
