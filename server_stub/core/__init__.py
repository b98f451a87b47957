"""What every feature stands on: HTTP, `/e`, admission, push and the server's own keys."""
