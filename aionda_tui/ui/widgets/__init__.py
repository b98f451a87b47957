"""Widgets that any pane can use. None of them parses its text as markup."""
