"""One round of sync with a backend. `aionda_tui.sync` decides when a round runs."""
