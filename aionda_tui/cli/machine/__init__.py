"""The commands about this machine: its settings, shell completion and `doctor`."""
