"""§4: accounts, invitations, sign-up and login."""
