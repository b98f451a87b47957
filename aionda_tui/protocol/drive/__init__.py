"""§10: Drive and its public links."""
