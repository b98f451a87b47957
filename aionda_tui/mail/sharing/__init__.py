"""§9: folders that several users read."""
