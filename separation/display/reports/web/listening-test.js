// A listening test in the manner of MUSHRA: one trial after another, and at the end a file with the ratings.
import { LoopPlayer } from "./loop-player.js";
import { newSitting, ratingsFile, restoreSitting, storeSitting } from "./sitting.js";

/** @import { Sitting, Test } from "./sitting.js" */

// The five intervals of BS.1534's continuous quality scale, from 0 to 100.
const SCALE = ["Bad", "Poor", "Fair", "Good", "Excellent"];
const INSTRUCTIONS = [
  "Use headphones in a quiet place, and set a comfortable volume. Then leave the volume as it is.",
  "Each trial has a reference, which is the true sound of one source, and several sounds under letters.",
  "Rate how close each sound is to the reference, from 0 to 100. Count every difference: other sources that leak in, parts that are missing, and noises that are added.",
  "One of the sounds is the reference itself, so at least one deserves 100. Switch between the sounds as often as you like.",
  "At the end you save a small file, and send it to whoever gave you this test.",
];

const testSeat = /** @type {HTMLElement} */ (document.querySelector(".listening-test"));
/** @type {Test} */
const test = JSON.parse(atob(JSON.parse(testSeat.nextElementSibling?.textContent ?? "")));
const loopPlayer = new LoopPlayer();

/**
 * Return a new element. Strings among its children become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/**
 * Replace the screen, and move the focus to its heading.
 * @param {string} title
 * @param {...Node} children
 */
function showScreen(title, ...children) {
  loopPlayer.stop();
  const heading = make("h2", { tabIndex: -1 }, title);
  testSeat.replaceChildren(heading, ...children);
  heading.focus({ preventScroll: true });
}

function showIntroduction() {
  const name = make("input", { type: "text", maxLength: 60, autocomplete: "off" });
  const form = make("form", { className: "steps" }, make("label", {}, "Your name or initials ", name), make("button", { className: "primary" }, "Start"));
  form.onsubmit = (event) => {
    event.preventDefault();
    showStep(newSitting(test, name.value.trim()), 0);
  };
  const count = test.trials.length === 1 ? "One trial" : `${test.trials.length} trials`;
  const list = make("ol", {}, ...INSTRUCTIONS.map((line) => make("li", {}, line)));
  showScreen(count, list, form);
  const unfinished = restoreSitting(test);
  if (unfinished) {
    const resume = make("button", { type: "button" }, `Go on where ${unfinished.listener || "you"} stopped`);
    resume.onclick = () => showStep(unfinished, unfinished.step);
    form.append(resume);
  }
}

/**
 * Show a trial by its place in this listener's order, or the end after the last one.
 * @param {Sitting} sitting
 * @param {number} step
 */
function showStep(sitting, step) {
  sitting.step = step;
  storeSitting(test, sitting);
  if (step < sitting.trials.length) showTrial(sitting);
  else showEnd(sitting);
}

/** @param {Sitting} sitting */
function showTrial(sitting) {
  const { trial, order, ratings } = sitting.trials[sitting.step];
  const { source, sounds } = test.trials[trial];
  const status = make("p", { className: "caption", role: "status" });
  const next = make("button", { className: "primary", onclick: () => showStep(sitting, sitting.step + 1) }, "Next");
  const back = make("button", { disabled: !sitting.step, onclick: () => showStep(sitting, sitting.step - 1) }, "Back");
  /** @type {HTMLButtonElement[]} */
  const buttons = [];

  /**
   * Play one sound from where the last one was, or pause if there is none.
   * @param {HTMLButtonElement | null} button
   * @param {number} index
   */
  function play(button, index) {
    for (const other of buttons) other.ariaPressed = String(other === button);
    if (!button) return loopPlayer.pause();
    loopPlayer.play(sounds.map(({ file }) => file), index).catch((error) => {
      status.textContent = `This browser could not play the sound (${error.message}).`;
    });
  }

  /**
   * @param {string} label
   * @param {number} index
   */
  function playButton(label, index) {
    const button = make("button", { className: "listen", ariaPressed: "false", ariaLabel: `Play ${label}` }, label);
    button.onclick = () => play(button.ariaPressed === "true" ? null : button, index);
    buttons.push(button);
    return button;
  }

  function showProgress() {
    const unrated = ratings.filter((rating) => rating === null).length;
    next.disabled = unrated > 0;
    status.textContent = unrated ? `${unrated} of ${ratings.length} sounds are not rated yet.` : "";
  }

  const rows = order.map((index, place) => {
    const letter = String.fromCharCode("A".charCodeAt(0) + place);
    const button = playButton(letter, index);
    const slider = make("input", { type: "range", min: "0", max: "100", value: String(ratings[index] ?? 50), ariaLabel: `Rating of ${letter}` });
    const figure = make("output", {}, String(ratings[index] ?? "–"));
    slider.classList.toggle("unrated", ratings[index] === null);
    // A slider plays its own sound, so nobody rates one sound while hearing another.
    slider.oninput = slider.onclick = () => {
      if (button.ariaPressed !== "true") play(button, index);
      ratings[index] = slider.valueAsNumber;
      figure.textContent = slider.value;
      slider.classList.remove("unrated");
      storeSitting(test, sitting);
      showProgress();
    };
    return make("div", { className: "rated" }, button, slider, figure);
  });
  const scale = make("div", { className: "scale", ariaHidden: "true" }, ...SCALE.map((word) => make("span", {}, word)));
  showScreen(
    `Trial ${sitting.step + 1} of ${sitting.trials.length}: ${source}`,
    make("p", {}, "How close is each sound to the reference? Press a button to play its sound, and again to pause."),
    playButton("Reference", sounds.findIndex(({ role }) => role === "reference")),
    make("div", { className: "rated" }, make("span", {}), scale, make("span", {})),
    ...rows,
    make("div", { className: "steps" }, back, next, status),
  );
  showProgress();
}

/** @param {Sitting} sitting */
function showEnd(sitting) {
  const status = make("p", { role: "status" });
  const save = make("button", { className: "primary" }, "Save my ratings");
  save.onclick = () => {
    const { name, text } = ratingsFile(test, sitting);
    make("a", { href: URL.createObjectURL(new Blob([text], { type: "application/json" })), download: name }).click();
    status.textContent = `Your browser has saved “${name}” with its downloads. Thank you!`;
  };
  const back = make("button", { onclick: () => showStep(sitting, sitting.step - 1) }, "Back");
  const again = make("button", { onclick: showIntroduction }, "Next listener");
  const advice = make("p", {}, "Save your ratings, and send the file to whoever gave you this test. Nothing is sent from here.");
  showScreen("That was the last trial", advice, make("div", { className: "steps" }, back, save, again), status);
}

showIntroduction();
