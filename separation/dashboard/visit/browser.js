// The browser's side of browser.py. It also gives all pages one theme, and takes files that are dropped anywhere.

const COOKIE_SECONDS = 30 * 24 * 3600;

// A browser may refuse storage, or be full. The server still knows the visit for as long as it lasts.
function read(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

function write(key, value) {
  try {
    localStorage.setItem(key, value);
  } catch {}
}

// Streamlit keeps the chosen theme under the address at which the tab was loaded, so each page would have its own.
function shareTheme(pages) {
  const loaded = new URL(performance.getEntriesByType("navigation")[0]?.name ?? location.href).pathname;
  const base = loaded.replace(new RegExp(`(/(${pages.join("|")}))?/?$`), "");
  const keyOf = (path) => `stActiveTheme-${path}-v2`;
  const keys = ["", ...pages.map((page) => `/${page}`)].flatMap((path) => [base + path, `${base}${path}/`]).map(keyOf);
  let last = null;
  const share = () => {
    const theme = read(keyOf(loaded));
    if (theme && theme !== last) keys.forEach((key) => write(key, theme));
    last = theme;
  };
  for (const event of ["click", "keyup"]) addEventListener(event, () => setTimeout(share, 50), true);
  addEventListener("pagehide", share);
  share();
}

// A browser would leave the page to play a file that misses the drop zones. It goes to the recording bar's first.
function takeDrops() {
  const inputFor = ({ dataTransfer, target }) =>
    dataTransfer?.types.includes("Files") &&
    !target.closest?.("[data-testid=stFileUploaderDropzone]") &&
    document.querySelector(".st-key-recording-bar input[type=file]");
  const hint = (shown) => document.documentElement.toggleAttribute("data-dropping", Boolean(shown));
  let timer;
  const over = (event) => {
    const input = inputFor(event);
    hint(input);
    if (input) event.preventDefault();
    clearTimeout(timer);
    timer = setTimeout(hint, 600, false);
  };
  const drop = (event) => {
    const input = inputFor(event);
    hint(false);
    if (!input) return;
    event.preventDefault();
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  };
  addEventListener("dragover", over, true);
  addEventListener("drop", drop, true);
}

// After a lost connection Streamlit reconnects, but runs nothing. If the session has gone, the page only looks alive.
function runAfterReconnecting(tab) {
  const app = document.querySelector("[data-testid=stApp]");
  const run = () => app.dataset.testConnectionState === "CONNECTED" && tab.trigger("reconnected", true);
  if (app) new MutationObserver(run).observe(app, { attributeFilter: ["data-test-connection-state"] });
}

// The progress bar's own place may be a screen away from "Separate all". recording/page.css moves it to the button.
function noteSeparateAll() {
  const root = document.documentElement;
  const note = ({ target }) => {
    if (target.closest?.(".st-key-if-any-waiting")) return;
    const box = target.closest?.("[class*=st-key-separate-all]")?.getBoundingClientRect();
    root.toggleAttribute("data-separating-all", Boolean(box));
    if (box) root.style.cssText += `--pressed-x: ${box.left}px; --pressed-y: ${box.bottom}px;`;
  };
  for (const event of ["click", "keydown"]) addEventListener(event, note, true);
}

export default function ({ data: [data], setTriggerValue }) {
  const tab = (window.separationLab ??= {});
  if ("notes" in data) {
    if (tab.greeted === data.session && !tab.answering) write("separation-lab.notes", data.notes);
    return;
  }
  tab.trigger = setTriggerValue;
  if (!tab.prepared) {
    runAfterReconnecting(tab);
    shareTheme(data.pages);
    takeDrops();
    noteSeparateAll();
  }
  tab.prepared = true;
  // A tab that outlives its session, as when the server restarts, is greeted again.
  if (tab.greeted !== data.session) {
    const resumed = Boolean(tab.greeted);
    tab.greeted = data.session;
    const notes = read("separation-lab.notes");
    if (data.asking && (data.expected || notes)) {
      tab.answering = true;
      tab.answer = { token: read("separation-lab.token"), notes, resumed };
    }
  }
  if (!data.asking) tab.answering = false;
  if (tab.answering) {
    setTriggerValue("answer", tab.answer);
    return;
  }
  write("separation-lab.token", data.token);
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${data.cookie}=${data.token}; Path=/; Max-Age=${COOKIE_SECONDS}; SameSite=Strict${secure}`;
}
