"""Chains and safety numbers while clients and the server are upgraded one by one."""

from tests.release.programs import Client, Server
from tests.support.commands import BIN


def proofs(client):
    return {one["current"]: one["proves_key"] for one in client.json("device list")}


def test_upgrading_keeps_verifications_and_leaves_no_released_device_behind(released, tmp_path):
    server = Server(released, tmp_path / "server")
    alice, laptop, bob = (Client(released, tmp_path / name) for name in ("alice", "laptop", "bob"))
    with server.running():
        alice.sign_up("alice", server)
        bob.sign_up("bob", server)
        number = bob.json("chat verify", "alice")["safety_number"]
        alice.json("chat verify", "bob", "--number", number)
        alice.version = BIN
        seen = alice.json("verify", "bob")
        assert (seen["safety_number"], seen["trust"]) == (number, "verified")
        assert proofs(alice) == {True: False}
    server.version = BIN
    with server.running():
        assert proofs(alice) == {True: True}
        laptop.log_in("alice", server, alice.phrase)
        bob.version = BIN
        bob("chat", "send", "alice", "To both.")
        assert laptop.chat("bob") == alice.chat("bob") == ["To both."]
        assert proofs(alice) == {True: True, False: False}

        seen = alice.json("verify", "bob")
        assert (seen["earlier_safety_number"], seen["post_quantum"]) == (number, False)
        assert seen["trust"] == "verified"
        assert seen["safety_number"] != number
        assert bob.json("verify", "alice", "--number", seen["safety_number"])["post_quantum"]
        laptop("chat", "send", "bob", "From the release.")
        assert bob.chat("alice")[-1] == "From the release."

        laptop.version = BIN
        assert proofs(laptop) == {True: True, False: True}
        assert laptop.json("verify", "bob")["trust"] == "verified"
