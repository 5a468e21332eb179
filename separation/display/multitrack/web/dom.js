// Small helpers that the other modules share.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const percent = (fraction) => `${(100 * fraction).toFixed(3)}%`;
export const setPressed = (button, on) => button.setAttribute("aria-pressed", String(on));
export const randomId = () => Math.random().toString(36).slice(2);

/** An element that holds `text` as text. Names are the users', and never pass through HTML. */
export function element(tag, text = "", style = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  Object.assign(made.style, style);
  return made;
}

/** An element of the class `kind`, whose style may use `--colour`. */
export function coloured(tag, kind, text, colour) {
  const made = Object.assign(element(tag, text), { className: kind });
  made.style.setProperty("--colour", colour);
  return made;
}

/** The elements under `root` that have a `data-part`, by its value. */
export function partsOf(root) {
  return Object.fromEntries([...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
}

/** Replace what `parent` holds. The focus passes to the new element that has the same `data-id`. */
export function refill(parent, children) {
  const id = parent.querySelector(":focus")?.dataset.id;
  parent.replaceChildren(...children);
  if (id) [...parent.querySelectorAll("[data-id]")].find(({ dataset }) => dataset.id === id)?.focus({ preventScroll: true });
}

export function clock(seconds, digits = 1) {
  const steps = Math.floor(seconds * 10 ** digits + 1e-6) / 10 ** digits;
  return `${Math.floor(steps / 60)}:${(steps % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}

export function decibelText(value) {
  return value == null ? "–" : value.toFixed(1).replace(/^-0\.0$/, "0.0").replace("-", "−");
}

export function saveFile(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
