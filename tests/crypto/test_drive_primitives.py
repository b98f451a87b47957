import hashlib
from dataclasses import replace

import pytest

from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.crypto import chain, sharing
from aionda_tui.crypto.chunks import CHUNK_BYTES, Content, FileKey, stored_size
from aionda_tui.crypto.vault import Vault


@pytest.mark.parametrize("size", [0, 1, 256, 257, CHUNK_BYTES, CHUNK_BYTES + 1, 2 << 20])
def test_chunks_give_the_content_back_and_show_only_its_bucket(size):
    data, content = b"\xa5" * size, Content(FileKey.generate(), "file", "version", size)
    sealed = [content.seal(n, data[n * CHUNK_BYTES :][:CHUNK_BYTES]) for n in range(content.count)]
    assert b"".join(content.open(n, one) for n, one in enumerate(sealed)) == data
    assert sum(map(len, sealed)) == stored_size(size)
    assert (stored_size(size) - 28 * len(sealed)).bit_count() == 1


def test_a_chunk_is_bound_to_its_file_version_index_and_the_end():
    content = Content(FileKey.generate(), "file", "version", 3 << 20)
    sealed = content.seal(1, bytes(content.length(1)))
    cut_short = replace(content, size=2 << 20)
    others = [replace(content, file_id="other"), replace(content, version="other"), cut_short]
    for reader, index in [(content, 0), *((one, 1) for one in others)]:
        with pytest.raises(DecryptionError, match="changed or is out of place"):
            reader.open(index, sealed)


def test_a_wrapped_key_opens_only_for_its_recipient_and_names_its_sender():
    sender, recipient, other = (Vault.generate() for _ in range(3))
    key = FileKey.generate()
    wrapper, sent = sharing.wrapping_key_for(sender, recipient.keypair.public)
    wrapped = wrapper.wrap(key, "file", "version")

    def opened(by, claimed):
        return sharing.wrapping_key_from(by, claimed.keypair.public, sent).unwrap(
            wrapped, "file", "version"
        )

    assert opened(recipient, sender) == key
    for by, claimed in ((other, sender), (recipient, other)):
        with pytest.raises(DecryptionError):
            opened(by, claimed)


def test_only_the_owner_can_vouch_for_a_signing_key():
    owner, member, other = (Vault.generate() for _ in range(3))
    real, false = (sharing.make_voucher(one, member.keypair.public) for one in (owner, other))
    assert sharing.open_voucher(member, owner.keypair.public, real) == sharing.own_verify_key(owner)
    with pytest.raises(IntegrityError):
        sharing.open_voucher(member, owner.keypair.public, false)


def test_the_chain_is_sha3_over_bars_and_names_its_first_break():
    first = hashlib.sha3_256(b"0" * 64 + b"|a|b").hexdigest()
    blocks = [chain.Block(["a", "b"], first), chain.Block(["c"], chain.block_hash(first, ["c"]))]
    assert chain.first_break(blocks) is None
    assert chain.first_break([blocks[0], blocks[1]._replace(fields=["d"])]) == 1
    assert chain.first_break(blocks[1:]) == 0
    assert chain.first_break([chain.Block(["a|b"], first)]) == 0
