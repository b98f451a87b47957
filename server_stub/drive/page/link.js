// Opening a link with WebCrypto. It mirrors crypto/links.py and crypto/chunks.py.
"use strict";

const CHUNK_BYTES = 2 * 1024 * 1024 - 4096;
const UNAVAILABLE = 1210, LOCKED = 1211, DAMAGED = 1203;

class Refusal extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

const utf8 = (text) => new TextEncoder().encode(text);
const toBase64 = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes)));
const fromBase64 = (text) =>
  Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (one) => one.charCodeAt(0));
const bound = (purpose, ...facts) => utf8([`aionda-drive-${purpose}-v1`, ...facts].join("|"));
const sha256 = async (bytes) => new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
const damaged = () => new Refusal(DAMAGED, "The file was changed on the server. Nothing was saved.");

async function call(command, parameters) {
  const reply = await fetch(`api/${command}`, {
    method: "POST",
    body: JSON.stringify({ cmd: command, ...parameters }),
  });
  if (reply.ok) return reply;
  const refusal = await reply.json();
  throw new Refusal(refusal.error_code, refusal.message);
}

async function decrypt(rawKey, sealed, additionalData) {
  try {
    const key = await crypto.subtle.importKey("raw", rawKey, "AES-GCM", false, ["decrypt"]);
    const mode = { name: "AES-GCM", iv: sealed.subarray(0, 12), additionalData };
    return new Uint8Array(await crypto.subtle.decrypt(mode, key, sealed.subarray(12)));
  } catch {
    throw damaged();
  }
}

function bucket(size) {
  const step = 1024 * 1024;
  if (size > 16 * step) return Math.ceil(size / step) * step;
  let total = 256;
  while (total < size) total *= 2;
  return total;
}

function passwordGate(password, salt) {
  return hashwasm.argon2id({
    password: password.normalize("NFC"),
    salt: fromBase64(salt),
    iterations: 3,
    memorySize: 65536,
    parallelism: 1,
    hashLength: 32,
    outputType: "binary",
  });
}

async function unlock(link, mode, gate) {
  const mac = await crypto.subtle.importKey("raw", gate, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const verifier = toBase64(await crypto.subtle.sign("HMAC", mac, utf8(`unlock:${link}`)));
  const terms = await (await call("share_unlock", { link, verifier })).json();
  const shareKey = mode === "link_only"
    ? gate
    : await decrypt(gate, fromBase64(terms.wrapped_share_key), bound("share-key", link));
  const fileKey = await decrypt(shareKey, fromBase64(terms.wrapped_file_key), bound("link-key", link));
  const padded = await decrypt(shareKey, fromBase64(terms.parcel), bound("parcel", link));
  const length = new DataView(padded.buffer).getUint32(2);
  const parcel = JSON.parse(new TextDecoder().decode(padded.subarray(6, 6 + length)));
  if (parcel.format !== 1) throw new Refusal(0, "This link needs a newer version of this page.");
  return { terms, parcel, fileKey };
}

// The verified content. Its type is never the sender's, so the browser will not run it.
async function download({ terms, parcel, fileKey }, preview, onProgress) {
  const unlock_token = terms.unlock_token;
  const confirm = (intact) => call("share_confirm_download", { unlock_token, intact }).catch(() => {});
  const count = Math.ceil(bucket(parcel.size) / CHUNK_BYTES);
  const parts = [], digests = new Uint8Array(32 * count);
  try {
    for (let index = 0; index < count; index++) {
      const reply = await call("share_download_chunk", { unlock_token, index, preview });
      const context = bound("chunk", parcel.item, parcel.version, index, Number(index === count - 1));
      const padded = await decrypt(fileKey, new Uint8Array(await reply.arrayBuffer()), context);
      const data = padded.subarray(0, Math.max(0, parcel.size - index * CHUNK_BYTES));
      digests.set(await sha256(data), 32 * index);
      parts.push(new Blob([data]));
      onProgress((index + 1) / count);
    }
    if (toBase64(await sha256(digests)) !== parcel.digest) throw damaged();
  } catch (error) {
    if (error.code === DAMAGED) await confirm(false);
    throw error;
  }
  await confirm(true);
  return new Blob(parts, { type: "application/octet-stream" });
}
