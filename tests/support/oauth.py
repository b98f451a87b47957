"""Stand-ins for the OAuth endpoints of Google and Microsoft, and a Dovecot that takes their tokens.

They follow Google's "OAuth 2.0 for iOS & Desktop Apps", and Microsoft's pages on the device
authorization grant, the authorization code flow, and OAuth for IMAP and SMTP. `url` is for
AIONDA_OAUTH_SERVER.
"""

import base64
import hashlib
import json
import re
import secrets
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.support.domains import web_server
from tests.support.dovecot import USER
from tests.support.servers import free_port
from tests.support.submission import submission_server

CLIENT_ID, CLIENT_SECRET = "the-users-own-client", "the-users-own-secret"


class RefusalError(Exception):
    pass


class _Service:
    """`live` has the access tokens that work, `refresh_tokens` those that can renew them."""

    def __init__(self):
        self.live, self.refresh_tokens, self.requests = set(), set(), []
        self.lifetime, self.is_down, self.user, self._codes = 3599, False, USER, {}

    def allow(self, url):
        """What the user does in a browser. Returns the address that it ends at."""
        parts = urlsplit(url)
        query = dict(parse_qsl(parts.query))
        assert re.fullmatch(self.authorise_path, parts.path)
        assert re.fullmatch(self.redirects, query["redirect_uri"])
        assert (query["client_id"], query["response_type"]) == (CLIENT_ID, "code")
        assert set(query["scope"].split()) == self.scopes
        assert query["code_challenge_method"] == "S256"
        self._codes[code := f"4/{secrets.token_urlsafe()}"] = query
        back = {"state": query["state"], "code": code, "scope": query["scope"]}
        return f"{query['redirect_uri']}/?{urlencode(back)}"

    def answer(self, request):
        path, _, token = request.path.partition("?access_token=")
        if path == "/tokeninfo":  # For Dovecot.
            known = token in self.live
            return self._json(200 if known else 400, {"email": self.user} if known else {})
        if self.is_down:
            return 503, {}, b"<html>Later</html>"
        assert request.headers["Content-Type"] == "application/x-www-form-urlencoded"
        form = dict(parse_qsl(request.body.decode()))
        self.requests.append((path, form))
        try:
            return self._json(200, self.handle(path, form))
        except RefusalError as refusal:
            error, description = refusal.args
            status = 401 if error == "invalid_client" else 400
            return self._json(status, {"error": error, "error_description": description})

    def _json(self, status, value):
        return status, {"Content-Type": "application/json"}, json.dumps(value).encode()

    def _check_code(self, form):
        asked = self._codes.pop(form.get("code"), None)
        if not asked or asked["redirect_uri"] != form.get("redirect_uri"):
            raise RefusalError("invalid_grant", "Bad Request")
        verifier = form.get("code_verifier", "")
        digest = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest())
        fits = re.fullmatch(r"[A-Za-z0-9._~-]{43,128}", verifier)
        if not fits or digest.decode().rstrip("=") != asked["code_challenge"]:
            raise RefusalError("invalid_grant", "Invalid code verifier.")

    def _tokens(self, *, refresh, size=32):
        self.live.add(access := secrets.token_hex(size))
        tokens = {"access_token": access, "expires_in": self.lifetime, "token_type": "Bearer"}
        if refresh:
            self.refresh_tokens.add(tokens.setdefault("refresh_token", secrets.token_urlsafe()))
        return tokens | {"scope": " ".join(self.scopes - {"offline_access"})}


class Google(_Service):
    """A desktop client has a secret. A refresh gives no new refresh token. Mail has no device flow."""

    authorise_path, redirects = "/o/oauth2/v2/auth", r"http://(127\.0\.0\.1|\[::1\]):\d+"
    scopes = frozenset({"https://mail.google.com/"})

    def handle(self, path, form):
        if path != "/token":
            raise RefusalError("invalid_scope", "Invalid device flow scope")
        if (form.get("client_id"), form.get("client_secret")) != (CLIENT_ID, CLIENT_SECRET):
            raise RefusalError("invalid_client", "Unauthorized")
        if form["grant_type"] == "authorization_code":
            self._check_code(form)
            return self._tokens(refresh=True)
        if form["grant_type"] != "refresh_token":
            raise RefusalError("unsupported_grant_type", "Invalid grant_type")
        if form["refresh_token"] not in self.refresh_tokens:
            raise RefusalError("invalid_grant", "Token has been expired or revoked.")
        return self._tokens(refresh=False)


class Microsoft(_Service):
    """A public client must send no secret. Tokens are long, and each refresh gives a new refresh token.

    Microsoft only asks clients to discard the old one. Here it stops working, as RFC 6749 allows.
    `polls` are the errors that the device's next polls get. After them the user has agreed.
    """

    authorise_path, redirects = r"/[\w.-]+/oauth2/v2\.0/authorize", r"http://localhost(:\d+)?"
    scopes = frozenset(
        {
            "https://outlook.office.com/IMAP.AccessAsUser.All",
            "https://outlook.office.com/SMTP.Send",
            "offline_access",
        }
    )
    user_code, polls = "GH7KQ2XLM", ()

    def handle(self, path, form):
        endpoint = re.fullmatch(r"/[\w.-]+/oauth2/v2\.0/(devicecode|token)", path)[1]
        if form.get("client_id") != CLIENT_ID:
            raise self._refusal("unauthorized_client", "AADSTS700016: Application was not found.")
        if "client_secret" in form:
            raise self._refusal("invalid_client", "AADSTS700025: Client is public.")
        if endpoint == "devicecode":
            assert set(form["scope"].split()) == self.scopes
            self._device_code = secrets.token_urlsafe()
            page = "https://microsoft.com/devicelogin"
            codes = {"device_code": self._device_code, "user_code": self.user_code}
            return codes | {"verification_uri": page, "expires_in": 900, "interval": 1}
        if form["grant_type"] == "urn:ietf:params:oauth:grant-type:device_code":
            if form["device_code"] != self._device_code:
                raise self._refusal("bad_verification_code", "AADSTS70019: Not recognised.")
            if self.polls:
                error, *self.polls = self.polls
                raise self._refusal(error, "AADSTS70016: The user has not agreed.")
        elif form["grant_type"] == "authorization_code":
            self._check_code(form)
        elif form["refresh_token"] in self.refresh_tokens:
            self.refresh_tokens.remove(form["refresh_token"])
        else:
            raise self._refusal("invalid_grant", "AADSTS700082: The refresh token has expired.")
        return self._tokens(refresh=True, size=750)

    def _refusal(self, error, description):
        return RefusalError(error, f"{description}\r\nTrace ID: 0000\r\nCorrelation ID: 0000")


@contextmanager
def oauth_service(kind):
    service = kind()
    with web_server(service.answer) as port:
        service.url = f"http://127.0.0.1:{port}"
        yield service


@contextmanager
def token_mail_servers(service, mechanisms, directory):
    """A `SubmissionServer` with an `imap_url` too. Both ask `service` whether a token is good."""
    port = free_port()
    (directory / "oauth2.conf").write_text(
        f"tokeninfo_url = {service.url}/tokeninfo?access_token=\nusername_attribute = email\n"
    )
    settings = f"""
protocols = imap submission
auth_mechanisms = {mechanisms}
passdb {{
  driver = oauth2
  args = {directory}/oauth2.conf
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = 0
  }}
  inet_listener imaps {{
    port = {port}
  }}
}}
"""
    with submission_server(users={"nobody": "unused"}, settings=settings) as servers:
        servers.imap_url = f"imaps://127.0.0.1:{port}"
        yield servers
