"""The mail backend for `aionda-server`, with §9: folders that several users read."""
