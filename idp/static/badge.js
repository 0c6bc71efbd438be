// Takes a badge's secret from the URL's fragment, or from the camera. Where the browser cannot read QR codes, the server does.
"use strict";

const hasCamera = Boolean(navigator.mediaDevices);
const SCAN_MILLISECONDS = 60000; // So that a page left open does not film the classroom all day.

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

function present(form, secret) {
  form.elements.badge.value = secret;
  form.submit();
}

function takeFragment(form) {
  const secret = window.location.hash.slice(1);
  if (!secret) return false;
  window.history.replaceState(null, "", window.location.pathname + window.location.search);
  present(form, secret);
  return true;
}

// One bit a pixel: black where it is darker than its surroundings, so that uneven light does not matter.
function blackAndWhite({ data, width: side }) {
  const grey = (x, y) => data[(y * side + x) * 4 + 1];
  const row = side + 1;
  const sums = new Uint32Array(row * row); // Of everything above and to the left.
  for (let y = 0; y < side; y++) {
    for (let x = 0, run = 0; x < side; x++) sums[(y + 1) * row + x + 1] = sums[y * row + x + 1] + (run += grey(x, y));
  }
  const reach = side >> 4;
  const bits = new Uint8Array((side * side) / 8);
  for (let y = 0; y < side; y++) {
    const [top, bottom] = [Math.max(0, y - reach), Math.min(side, y + reach)];
    for (let x = 0; x < side; x++) {
      const left = Math.max(0, x - reach);
      const right = Math.min(side, x + reach);
      const sum = sums[bottom * row + right] - sums[bottom * row + left] - sums[top * row + right] + sums[top * row + left];
      if (grey(x, y) * (right - left) * (bottom - top) >= sum * 0.94) bits[(y * side + x) >> 3] |= 128 >> (x & 7);
    }
  }
  return bits;
}

function serverReader(form, video) {
  const side = Number(form.dataset.frameSide);
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  return async () => {
    const seen = Math.min(video.videoWidth, video.videoHeight); // The square that the page shows.
    context.drawImage(video, (video.videoWidth - seen) / 2, (video.videoHeight - seen) / 2, seen, seen, 0, 0, side, side);
    const body = new FormData();
    body.set("csrf_token", form.elements.csrf_token.value);
    body.set("frame", new Blob([blackAndWhite(context.getImageData(0, 0, side, side))]));
    const response = await fetch(`${form.dataset.badge}/frame`, { method: "POST", body }).catch(() => null);
    const secret = response && response.ok && (await response.json()).badge;
    // At random after a refusal, or a whole class would come back in step.
    if (!secret) await pause(response && response.ok ? 500 : 500 + Math.random() * 1000);
    return secret;
  };
}

async function browserReader(form, video) {
  const detector = new BarcodeDetector({ formats: ["qr_code"] });
  await detector.detect(video); // Some browsers have the class, and nothing behind it.
  const prefix = `${form.dataset.badge}#`;
  return async () => {
    const found = (await detector.detect(video)).find((code) => code.rawValue.startsWith(prefix));
    return found ? found.rawValue.slice(prefix.length) : pause(200);
  };
}

async function watch(form, video) {
  video.srcObject = await navigator.mediaDevices.getUserMedia({ video: true });
  try {
    video.hidden = false;
    await video.play();
    const read = await browserReader(form, video).catch(() => serverReader(form, video));
    for (const until = Date.now() + SCAN_MILLISECONDS; Date.now() < until; ) {
      const secret = await (document.hidden ? pause(500) : read());
      if (secret) return secret;
    }
    return null;
  } finally {
    video.srcObject.getTracks().forEach((track) => track.stop());
    video.hidden = true;
  }
}

async function scan(form) {
  const [again, status] = ["[data-scan-again]", "[data-no-camera]"].map((selector) => form.querySelector(selector));
  again.hidden = true;
  status.textContent = "";
  try {
    const secret = await watch(form, form.querySelector("video"));
    if (secret) return present(form, secret);
    status.textContent = status.dataset.notFound;
  } catch {
    status.textContent = status.dataset.noCamera;
  }
  again.hidden = false;
}

document.querySelectorAll("[data-needs-scanner]").forEach((link) => (link.hidden = !hasCamera));
document.querySelectorAll("form[data-badge]").forEach((form) => {
  window.addEventListener("hashchange", () => takeFragment(form));
  if (takeFragment(form) || !hasCamera) return;
  const again = form.querySelector("[data-scan-again]");
  if (!again) return;
  again.hidden = false;
  again.addEventListener("click", () => scan(form));
  if ("scan" in form.dataset) scan(form);
});
