"""The share page in headless Chromium."""

import hashlib
import os
import shutil
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from aionda_tui.crypto import kem
from aionda_tui.drive.links import Links
from aionda_tui.protocol.drive.links import DownloadChunk, Event, Unlock
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.drive import argon2
from tests.support.peers import require, require_command

SCRIPT = Path(__file__).parents[1] / "node/node_modules/hash-wasm/dist/argon2.umd.min.js"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    require_command("chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()


def download(page):
    with page.expect_download() as started:
        page.click("#download")
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def test_a_link_decrypts_as_installed_and_its_key_stays_in_the_browser(owner, page, server):
    data, requests = os.urandom(3 << 20), []
    link = Links(owner).create(owner.write("/Grüße.bin", data), max_downloads=1)
    page.on("request", lambda request: requests.append((request.url, request.post_data or "")))
    page.goto(link.url)
    assert download(page) == ("Grüße.bin", data)
    assert all(
        url.startswith(server.url) and link.url[-43:] not in url + body for url, body in requests
    )
    assert Links(owner).history(link)[-1].event == Event.DOWNLOAD_CONFIRMED
    page.reload()
    expect(page.locator("h1")).to_have_text("This link is not available")


def test_names_messages_and_previews_are_text(owner, page):
    link = Links(owner).create(owner.write(f"/{MARKUP}.html", MARKUP.encode()), message=MARKUP)
    page.goto(link.url)
    page.click("#preview")
    for part in ("h1", "#message", "#text"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0
    assert Event.PREVIEWED in [one.event for one in Links(owner).history(link)]


def test_a_changed_file_is_not_saved(owner, page):
    entry = owner.write("/a")
    link = Links(owner).create(entry)
    owner.blob(entry).write_bytes(bytes(284))
    page.goto(link.url)
    page.click("#download")
    expect(page.locator("#status")).to_contain_text("Nothing was saved")
    assert Links(owner).history(link)[-1].event == Event.INTEGRITY_BROKEN


def test_a_password_needs_the_installed_script_and_a_recipients_key_the_command(
    owner, page, server
):
    require(SCRIPT.exists(), "hash-wasm from npm")
    links, entry = Links(owner), owner.write("/a.txt", b"A")
    locked, addressed = (
        links.create(entry, "café"),
        links.create(entry, kem.PrivateKey.generate().public),
    )
    (server.data / "argon2.js").write_bytes(SCRIPT.read_bytes() + b";")  # Not the pinned one.
    for link in (addressed, locked):
        page.goto(link.url)
        expect(page.locator("#command")).to_contain_text(f"aionda fetch '{link.url}'")
    shutil.copy(SCRIPT, server.data / "argon2.js")
    page.reload()
    page.fill("#password", "wrong")
    page.press("#password", "Enter")
    expect(page.locator("#status")).to_have_text("Wrong password.")
    page.fill("#password", "cafe\u0301")
    page.press("#password", "Enter")
    assert download(page) == ("a.txt", b"A")


def test_the_manifest_covers_what_is_served_under_a_strict_policy(server):
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        manifest, page = (
            client.get("/.well-known/integrity.json").json()["files"],
            client.get("/s/any"),
        )
        assert manifest.pop("/s/{uuid}") == argon2.integrity(page.content)
        assert page.text.count("integrity=") == len(manifest) >= 3
        for path, digest in manifest.items():
            assert argon2.integrity(client.get(path).content) == digest
            assert digest in page.text
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "'unsafe-" not in policy


def test_the_link_decides_the_mode(owner, page):
    locked = Links(owner).create(owner.write("/a"), "password")
    page.goto(f"{locked.url}#{'A' * 43}")
    expect(page.locator("#status")).to_contain_text("not what this link was made for")
    expect(page.locator("#unlock")).to_be_hidden()


def test_bytes_that_an_uploader_chose_are_never_signed(owner, server):
    entry = owner.write("/a", b"A")
    link = Links(owner).create(entry)
    links = server.services.drive.links
    verifier = os.urandom(32)
    envelope = links.find(link.record.id).envelope
    envelope.verifier_hash = hashlib.sha256(verifier).digest()
    server.db.run(
        "UPDATE drive_links SET envelope = ? WHERE id = ?",
        Codec.MSGPACK.encode(envelope),
        envelope.id,
    )
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        unlocked = client.post(
            "/s/api/share_unlock", content=Codec.JSON.encode(Unlock(envelope.id, verifier))
        )
        request = DownloadChunk(unlocked.json()["unlock_token"], 0)
        chunk = client.post("/s/api/share_download_chunk", content=Codec.JSON.encode(request))
    assert "X-Aionda-Signature" in unlocked.headers
    assert chunk.content == owner.blob(entry).read_bytes()
    assert "X-Aionda-Signature" not in chunk.headers
