// The page. Whatever comes from the sender or the server goes in as textContent, never as markup.
"use strict";

const PICTURES = ["image/png", "image/jpeg", "image/gif", "image/webp"];
const PREVIEW_BYTES = 32 * 1024 * 1024, PREVIEW_TEXT_BYTES = 200000;
const link = location.pathname.split("/").pop();
const part = (id) => document.getElementById(id);
// Controls and direction overrides could make "exe.pdf" out of "fdp.exe".
const clean = (text) => text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g, "");

function show(id, text) {
  if (text !== undefined) part(id).textContent = clean(text);
  part(id).hidden = false;
}

function say(text, tone = "") {
  show("status", text);
  part("status").className = tone;
}

function humanSize(size) {
  const power = Math.min(3, Math.floor(Math.log2(size || 1) / 10));
  const amount = size / 1024 ** power;
  return `${amount.toFixed(power && amount < 10 ? 1 : 0)} ${["B", "KB", "MB", "GB"][power]}`;
}

function offerCommand(why, options = "") {
  say(`${why} Open it with the aionda command:`);
  show("command", `aionda fetch '${location.href.replaceAll("'", "%27")}'${options}`);
}

async function attempt(work) {
  const buttons = document.querySelectorAll("button");
  buttons.forEach((button) => (button.disabled = true));
  try {
    await work();
  } catch (error) {
    if (error.code === UNAVAILABLE) {
      show("title", "This link is not available");
      say("It may have expired, been used up or been withdrawn. Ask the sender for a new one.");
      for (const id of ["unlock", "actions", "terms"]) part(id).hidden = true;
    } else {
      say(error instanceof Refusal ? error.message : "The server could not be reached. Try again.", "error");
    }
  }
  part("progress").hidden = true;
  buttons.forEach((button) => (button.disabled = false));
}

async function openWith(meta, gate, ifWrong) {
  try {
    present(meta, await unlock(link, meta.mode, gate));
  } catch (error) {
    throw error.code === LOCKED ? new Refusal(LOCKED, ifWrong) : error;
  }
}

function present(meta, opened) {
  const { parcel, terms } = opened;
  const name = clean(parcel.name), isText = parcel.media_type.startsWith("text/");
  let content;
  const fetched = async (preview) =>
    (content ??= await download(opened, preview, (fraction) => {
      part("progress").value = fraction;
      show("progress");
    }));

  part("unlock").hidden = true;
  say("");
  show("title", name);
  show("facts", `${humanSize(parcel.size)} · from ${meta.sender}`);
  if (parcel.message) show("message", parcel.message);
  const until = new Date(terms.expires_at * 1000).toLocaleDateString("en", { dateStyle: "long" });
  show("terms", `The link works until ${until}, for ${terms.downloads_left} more download${terms.downloads_left === 1 ? "" : "s"}.`);
  show("actions");
  part("download").focus();
  part("download").onclick = () => attempt(async () => {
    const href = URL.createObjectURL(await fetched(false));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    say("Decrypted and verified.", "good");
  });

  const showable = isText || PICTURES.includes(parcel.media_type);
  part("preview").hidden = !(terms.allow_preview && showable && parcel.size <= PREVIEW_BYTES);
  part("preview").onclick = () => attempt(async () => {
    const blob = await fetched(true);
    if (isText) {
      show("text", await blob.slice(0, PREVIEW_TEXT_BYTES).text());
    } else {
      part("picture").src = URL.createObjectURL(new Blob([blob], { type: parcel.media_type }));
      show("picture");
    }
    part("preview").hidden = true;
  });
}

async function start() {
  const meta = await (await call("share_fetch_meta", { link })).json();
  show("facts", `From ${meta.sender}`);
  // The link decides how it is opened, as in drive/fetching.py.
  const incomplete = "The link is incomplete. Copy all of it, with the part after the #.";
  const key = location.hash.slice(1);
  if (key ? !/^(to\.[\w-]{43}|[\w-]{43}=?)$/.test(key) : meta.mode !== "password") {
    throw new Refusal(LOCKED, incomplete);
  }
  if (key && meta.mode !== (key.startsWith("to.") ? "recipient_pubkey" : "link_only")) {
    throw new Refusal(DAMAGED, "What the server offers is not what this link was made for.");
  }
  if (!crypto.subtle) {
    offerCommand("A browser decrypts only over HTTPS.");
  } else if (meta.mode === "recipient_pubkey") {
    offerCommand("This file is encrypted to your own key.", " --key YOUR-KEY-FILE");
  } else if (meta.mode === "link_only") {
    await openWith(meta, fromBase64(key), incomplete);
  } else if (!globalThis.hashwasm) {
    offerCommand("This file has a password, which this server's page cannot check.");
  } else {
    show("unlock");
    part("password").focus();
    part("unlock").onsubmit = (event) => {
      event.preventDefault();
      say("Checking the password…");
      attempt(async () => openWith(meta, await passwordGate(part("password").value, meta.gate), "Wrong password."));
    };
  }
}

addEventListener("hashchange", () => location.reload());
attempt(start);
