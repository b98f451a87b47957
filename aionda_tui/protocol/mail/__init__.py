"""§7, §9: mail, disposable addresses and shared folders."""
