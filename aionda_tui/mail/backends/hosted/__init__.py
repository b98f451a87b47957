"""The mail backend for Aionda's hosted service. It has no original bytes, change log or imports."""
