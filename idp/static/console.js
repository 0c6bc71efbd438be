// Comforts for the console. Every page works without them.
"use strict";

function offer(selector, act) {
  for (const button of document.querySelectorAll(selector)) {
    button.hidden = false;
    button.addEventListener("click", () => act(button));
  }
}

offer("[data-print]", () => window.print());
offer("[data-copy]", async (button) => {
  await navigator.clipboard.writeText(button.parentElement.querySelector("code").textContent);
  button.textContent = button.dataset.copy;
});

for (const all of document.querySelectorAll("[data-pick-all]")) {
  const { form } = all;
  const [boxes, counter] = [[...form.querySelectorAll("[name=id]")], form.querySelector("[data-ticked]")];
  const { action, label, new_label: newLabel } = form.elements;
  const refresh = () => {
    const ticked = boxes.filter((box) => box.checked).length;
    all.checked = ticked === boxes.length;
    all.indeterminate = ticked > 0 && !all.checked;
    counter.textContent = `${counter.dataset.ticked} ${ticked}`;
    for (const kind of form.querySelectorAll("[data-kind]")) {
      kind.hidden = kind.disabled = !action.value.endsWith(`-${kind.dataset.kind}`);
      if (kind.hidden && kind.querySelector(":checked")) label.value = "";
    }
  };
  all.parentElement.hidden = false;
  action.required = true;
  all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  label?.addEventListener("change", () => (newLabel.value = ""));
  newLabel?.addEventListener("input", () => (label.value = ""));
  form.addEventListener("change", refresh);
  window.addEventListener("pageshow", refresh); // Going back brings the ticks back.
}

// A browser may know its zone by an older name, such as America/Buenos_Aires, so it is asked what it calls each option.
function optionForOwnZone(select) {
  const resolved = (timeZone) => {
    try {
      return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
    } catch {
      return null;
    }
  };
  const [own, options] = [resolved(undefined), [...select.options]];
  return own && (options.find(({ value }) => value === own) || options.find(({ value }) => resolved(value) === own));
}

for (const button of document.querySelectorAll("[data-suggest-zone]")) {
  const select = document.getElementById(button.dataset.suggestZone);
  const option = optionForOwnZone(select);
  if (!option) continue;
  const refresh = () => (button.parentElement.hidden = option.selected);
  button.append(` ${option.text}`);
  button.addEventListener("click", () => {
    option.selected = true;
    select.focus();
    refresh();
  });
  select.addEventListener("change", refresh);
  refresh();
}

// The same rule as tenancy/colors.py: white text wherever it reaches 4.5 to 1.
function textColorOn(color) {
  const channels = color.match(/[0-9a-f]{2}/gi).map((pair) => parseInt(pair, 16) / 255);
  const [red, green, blue] = channels.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
  return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05) >= 4.5 ? "#fff" : "#000";
}

for (const preview of document.querySelectorAll("[data-preview]")) {
  const on = (id, act) => document.getElementById(id).addEventListener("input", (event) => act(event.target));
  on("name", ({ value }) => (preview.querySelector(".preview-school strong").textContent = value));
  on("color", ({ value }) => {
    preview.style.setProperty("--brand", value);
    preview.style.setProperty("--on-brand", textColorOn(value));
  });
  on("logo", ({ files: [file] }) => {
    const image = file && Object.assign(new Image(), { className: "crest", alt: "", src: URL.createObjectURL(file) });
    if (image) preview.querySelector(".crest").replaceWith(image);
  });
}
