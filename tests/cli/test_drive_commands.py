from tests.support.commands import Aionda, server_process


def test_files_shares_and_links_from_the_command_line(tmp_path):
    data, local, out = tmp_path / "server", tmp_path / "papers", tmp_path / "out"
    alice, bob, stranger = (Aionda(tmp_path / name) for name in ("alice", "bob", "stranger"))
    local.mkdir()
    (local / "a.txt").write_text("A")
    with server_process(data, tmp_path / "log", "--drive-plan", "bob=1M/1K") as (url, _):
        alice.sign_up("alice", url, data / "public_key.json")
        bob.sign_up("bob", url, data / "public_key.json")
        assert alice.json("drive", "put", local, "work")["files"] == 1
        alice("drive", "share", "work", "bob")
        assert [one["path"] for one in bob.json("drive", "ls", "-r")] == [
            "@alice/work",
            "@alice/work/a.txt",
        ]
        bob("drive", "get", "work/a.txt", out)
        assert out.read_text() == "A"
        assert "too large" in bob("drive", "put", data / "server.db", status=1).stderr

        locked = alice.json("drive", "link", "work/a.txt", "--link-password-command", "echo sesame")
        fetch = ("fetch", "-o", out, "--link-password-command", "echo sesame")
        assert "exists" in stranger(*fetch, locked["url"], status=1).stderr
        out.unlink()
        stranger(*fetch, stdin=locked["url"].encode() + b"\r\n")
        assert out.read_text() == "A"
        alice("drive", "revoke", locked["id"])
        assert "not available" in stranger(*fetch, locked["url"], status=1).stderr

        stranger("drive", "keygen", key := tmp_path / "key")
        addressed = alice.json("drive", "link", "work/a.txt", "--recipient-key", f"{key}.pub")
        [blob] = (data / "drive-v1").iterdir()
        blob.write_bytes(bytes(284))
        (empty := tmp_path / "empty").mkdir()
        assert (
            "Chunk 1"
            in stranger("fetch", addressed["url"], "--key", key, "-o", empty, status=3).stderr
        )
        alice("drive", "get", "work/a.txt", empty, status=3)
        assert not list(empty.iterdir())
