"""§17: a company's archive, and checking it."""
