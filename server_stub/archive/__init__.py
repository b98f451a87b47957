"""§17: company archives, which the server writes and cannot read."""
