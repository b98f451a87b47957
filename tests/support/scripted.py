"""Mail servers that say what a test tells them to, for what a sound server never does."""

from contextlib import contextmanager
from types import SimpleNamespace

from tests.support.tunnels import listening

HANG_UP = None


@contextmanager
def _scripted(greeting, answer, tls, starttls):
    """`heard` has every line that clients sent, and `in_clear` those that came before TLS."""
    server = SimpleNamespace(heard=[], in_clear=[])

    def handle(connection):
        secured = bool(tls and not starttls)
        if secured:
            connection = tls.wrap_socket(connection, server_side=True)
        connection.sendall(greeting + b"\r\n")
        lines = connection.makefile("rb")
        while line := lines.readline():
            server.heard.append(line := line.removesuffix(b"\r\n"))
            server.in_clear += [line] * (not secured)
            if (reply := answer(line, bool(tls) and not secured)) is HANG_UP:
                break
            connection.sendall(reply + b"\r\n" if reply else b"")
            if tls and line.upper().endswith(b"STARTTLS") and b"Begin TLS" in reply:
                connection, secured = tls.wrap_socket(connection, server_side=True), True
                lines = connection.makefile("rb")
        lines.close()
        connection.close()

    with listening(handle) as server.port:
        yield server


def scripted_imap(
    *, tls=None, starttls=True, greeting=b"* OK Ready", capabilities=b"AUTH=PLAIN", **replies
):
    """`replies` has what follows the tag, by command. With `tls` it offers STARTTLS, or begins so."""
    replies = {"STARTTLS": b"OK Begin TLS"} | replies
    pending = []

    def answer(line, offers_tls):
        is_rest = bool(pending)
        tag, command = pending.pop() if is_rest else line.split()[:2]
        if not is_rest and (command == b"AUTHENTICATE" or line.endswith(b"}")):
            pending.append((tag, command))
            return b"+ "
        reply = replies.get(command.decode(), b"OK Done")
        if command == b"CAPABILITY":
            offered = b"IMAP4rev1 " + capabilities + b" STARTTLS" * offers_tls
            return b"* CAPABILITY %s\r\n%s OK Done" % (offered, tag)
        return reply and b"%s %s" % (tag, reply)

    return _scripted(greeting, answer, tls, starttls)


def scripted_smtp(
    *, tls=None, starttls=True, greeting=b"220 Ready", extensions=(b"AUTH PLAIN",), **replies
):
    """`replies` has the answers by command. TEXT is for each line of a message, END for the dot."""
    usual = {"STARTTLS": b"220 Begin TLS", "AUTH": b"235 Welcome", "DATA": b"354 Go", "TEXT": b""}
    replies, state = usual | replies, SimpleNamespace(in_text=False)

    def answer(line, offers_tls):
        command = line.split(b" ")[0].upper().decode("latin-1")
        if state.in_text:
            command = "END" if line == b"." else "TEXT"
        if command == "EHLO":
            offered = [b"scripted", *extensions, *[b"STARTTLS"] * offers_tls]
            return b"".join(b"250-%s\r\n" % one for one in offered) + b"250 HELP"
        reply = replies.get(command, b"250 Done")
        state.in_text = reply is not HANG_UP and (command == "TEXT" or reply.startswith(b"354"))
        return reply

    return _scripted(greeting, answer, tls, starttls)
