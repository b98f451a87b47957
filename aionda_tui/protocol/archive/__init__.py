"""§17: company archives."""
