// Runs the WebAuthn ceremony that a button describes, and posts the answer with the button's form.
"use strict";

const fromText = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
const toText = (data) => btoa(String.fromCharCode(...new Uint8Array(data))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");

function optionsOf(button) {
  const options = JSON.parse(button.dataset.passkey);
  options.challenge = fromText(options.challenge);
  for (const each of [options.user, ...(options.allowCredentials || options.excludeCredentials)]) {
    if (each) each.id = fromText(each.id);
  }
  return options;
}

function post(button, credential) {
  const response = {};
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    if (credential.response[name]) response[name] = toText(credential.response[name]);
  }
  const { form } = button;
  form.elements.passkey.value = JSON.stringify({ id: credential.id, rawId: credential.id, type: credential.type, response });
  form.action = button.dataset.action;
  form.submit();
}

async function offer(button) {
  const failure = button.nextElementSibling;
  const autofill = new AbortController();
  button.hidden = false;
  button.addEventListener("click", async () => {
    const password = button.form.elements.current_password;
    if (password && !password.value) {
      showProblem(password, password.dataset.missing); // Or the device would keep a passkey that the server refuses.
      return password.focus();
    }
    autofill.abort();
    const publicKey = optionsOf(button);
    try {
      post(button, await (publicKey.user ? navigator.credentials.create({ publicKey }) : navigator.credentials.get({ publicKey })));
    } catch {
      failure.setAttribute("role", "alert");
      failure.textContent = failure.dataset.text;
    }
  });
  const { isConditionalMediationAvailable: canAutofill } = PublicKeyCredential;
  if (button.form.querySelector("[autocomplete~=webauthn]") && canAutofill && (await canAutofill())) {
    const asked = { publicKey: optionsOf(button), mediation: "conditional", signal: autofill.signal };
    navigator.credentials.get(asked).then((credential) => post(button, credential), () => {});
  }
}

if (window.PublicKeyCredential) document.querySelectorAll("[data-passkey]").forEach(offer);
