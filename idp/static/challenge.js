// Answers a form's challenge: a proof of work, or reCAPTCHA v3. The other vendors' widgets look after themselves.
"use strict";

const PUZZLE_MINUTES = 25; // The server takes one for 30.
const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));
const toHex = (bytes) => Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");

// ALTCHA's scheme: find a counter which, after the nonce, derives a key with the wanted prefix.
async function solve(challenge) {
  const { nonce, salt, cost, keyLength, keyPrefix } = challenge.parameters;
  const derivation = { name: "PBKDF2", hash: "SHA-256", salt: fromHex(salt), iterations: cost };
  const password = fromHex(`${nonce}00000000`);
  for (let counter = 0; ; counter += 1) {
    new DataView(password.buffer).setUint32(password.length - 4, counter);
    const key = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
    const derivedKey = toHex(await crypto.subtle.deriveBits(derivation, key, keyLength * 8));
    if (derivedKey.startsWith(keyPrefix)) return btoa(JSON.stringify({ challenge, solution: { counter, derivedKey } }));
  }
}

// Holds the form back until the answer is in. Without one it still goes, and the server says what is missing.
function sendWith(input, answer) {
  input.form.addEventListener("submit", async (event) => {
    if (event.defaultPrevented || (event.submitter && event.submitter.formNoValidate)) return; // A provider's button.
    event.preventDefault();
    try {
      input.value = await answer();
    } catch {
      input.value = "";
    }
    input.form.submit();
  });
}

async function solveShown(input, puzzle) {
  const state = input.nextElementSibling;
  state.hidden = false;
  state.classList.remove("done");
  state.textContent = state.dataset.working;
  input.value = await solve(puzzle);
  state.textContent = state.dataset.done;
  state.classList.add("done");
  for (const alert of document.querySelectorAll("[role=alert]")) {
    if (alert.textContent === state.dataset.asked) alert.textContent = state.dataset.again;
  }
  return input.value;
}

// A form that came without a puzzle asks whether the typed name needs one. One left open for long asks for a new one.
async function solveFresh(input) {
  const { csrf_token: token, username } = input.form.elements;
  const asked = { csrf_token: token.value, ...(input.dataset.puzzle ? {} : { username: username.value }) };
  const patience = AbortSignal.timeout ? { signal: AbortSignal.timeout(5000) } : {};
  const response = await fetch(input.dataset.source, { method: "POST", body: new URLSearchParams(asked), ...patience });
  return response.status === 200 ? solveShown(input, await response.json()) : "";
}

for (const input of document.querySelectorAll("input[name=altcha]")) {
  const staleAt = Date.now() + PUZZLE_MINUTES * 60_000;
  const solved = input.dataset.puzzle && solveShown(input, JSON.parse(input.dataset.puzzle));
  sendWith(input, () => (solved && Date.now() < staleAt ? solved : solveFresh(input)));
}

for (const input of document.querySelectorAll("input[data-site-key]")) {
  // Asked for at the last moment, since its token lasts two minutes.
  sendWith(input, async () => {
    await new Promise((ready) => grecaptcha.ready(ready));
    return grecaptcha.execute(input.dataset.siteKey, { action: input.dataset.action });
  });
}
