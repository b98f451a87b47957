"""Mail on the server: its tables, disposable addresses and shared folders."""
