// Copying, downloading and printing what a page shows. Nothing here sends anything anywhere.
"use strict";

for (const button of document.querySelectorAll("[data-copy-text]")) {
  const status = document.querySelector("[data-copied]");
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", () =>
    navigator.clipboard.writeText(button.dataset.copyText).then(
      () => (status.textContent = status.dataset.copied),
      () => (status.textContent = status.dataset.notCopied),
    ),
  );
}

for (const button of document.querySelectorAll("[data-print]")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}

// A browser's list of downloads keeps each address, and a data: address is the file itself.
for (const link of document.querySelectorAll("a[download][href^='data:']")) {
  const text = decodeURIComponent(link.href.slice(link.href.indexOf(",") + 1));
  link.href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
}
