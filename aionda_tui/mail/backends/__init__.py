"""The mail services, each whole in its folder. `mail.backend` says what one must offer."""
