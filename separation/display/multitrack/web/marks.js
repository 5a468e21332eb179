// Painting on the spectrogram: the sources to paint with, and the boxes that were painted.
import { heightOf, hertzAt } from "./axes.js";
import { clamp, coloured, element, percent, refill, setPressed } from "./dom.js";
import { askForName } from "./naming.js";

const SHORTEST_MARK_SECONDS = 0.02;
const NARROWEST_MARK_HERTZ = 2;
const EDGE_OF_AXIS = 0.02;
const MARK_FIELDS = ["start", "end", "low", "high"];

const sameMark = (one, other) => ["source", ...MARK_FIELDS].every((field) => one[field] === other[field]);

export class Marks {
  brush = null; // the name of the source that a drag paints
  named = []; // sources that the listener has named
  boxes = [];

  constructor(editor) {
    Object.assign(this, { editor, player: editor.player, parts: editor.parts });
    const { newSource, sourceName, clearMarks, numbers, byNumbers } = this.parts;
    askForName(newSource, sourceName, (name) => {
      this.named.push(name);
      this.pick(name);
    });
    clearMarks.onclick = () => editor.edit("clear");
    byNumbers.onclick = () => {
      numbers.hidden = !numbers.hidden;
      byNumbers.setAttribute("aria-expanded", String(!numbers.hidden));
    };
    numbers.onsubmit = (event) => {
      event.preventDefault();
      const mark = Object.fromEntries(MARK_FIELDS.map((field) => [field, numbers.elements[field].valueAsNumber]));
      if (mark.start >= this.player.duration) this.player.say("That region begins after the recording has ended.");
      else if (mark.end <= mark.start || mark.high <= mark.low) this.player.say("That region is empty: put each “to” above its “from”.");
      else editor.edit("mark", { mark: { source: this.brush ?? this.sources[0], ...mark } });
    };
  }

  get painting() {
    return this.editor.state.painting; // {marks, sources: [name, colour][], spare: colours, most}
  }

  /** The server's marks, with the edits that are on their way. */
  get all() {
    return this.editor.pending.reduce((marks, { kind, mark }) => {
      if (kind === "mark") return [...marks, mark];
      if (kind === "erase") return marks.filter((other) => !sameMark(mark, other));
      return kind === "clear" ? [] : marks;
    }, this.painting?.marks ?? []);
  }

  get sources() {
    const marked = new Set(this.all.map(({ source }) => source));
    if (marked.size >= this.painting.most) return [...marked];
    return [...new Set([...this.painting.sources.map(([name]) => name), ...this.named, ...marked])];
  }

  colourOf(source) {
    const { sources, spare } = this.painting;
    return new Map(sources).get(source) ?? spare[Math.max(0, this.sources.indexOf(source) - sources.length) % spare.length];
  }

  forget() {
    this.brush = null;
    this.named = [];
  }

  pick(brush) {
    this.brush = brush;
    this.show();
  }

  /** The mark between two points of the spectrogram. A box that reaches an edge of the frequency axis means all beyond it. */
  between(from, to) {
    const { content, log } = this.player;
    const [start, end] = [from.seconds, to.seconds].sort((a, b) => a - b).map((seconds) => Number(seconds.toFixed(2)));
    const [low, high] = [from.height, to.height].sort((a, b) => a - b).map((height) => {
      if (height < EDGE_OF_AXIS) return 0;
      return height > 1 - EDGE_OF_AXIS ? content.nyquist : Math.round(hertzAt(height, content.rate, log));
    });
    return { source: this.brush, start, end, low, high };
  }

  sketch(from, to) {
    this.draft?.remove();
    if (!from) return;
    const mark = this.between(from, to);
    this.draft = this.parts.plot.appendChild(this.boxFor(mark));
    this.player.axis.stretch(this.draft, mark.start, mark.end);
  }

  paintBetween(from, to) {
    const mark = this.between(from, to);
    if (mark.end - mark.start >= SHORTEST_MARK_SECONDS && mark.high - mark.low >= NARROWEST_MARK_HERTZ) this.editor.edit("mark", { mark });
    else this.player.say("That box is too thin to mark anything: drag across both time and frequency.");
  }

  boxFor({ source, low, high }) {
    const { content, log } = this.player;
    const [bottom, top] = [low, high].map((hertz) => clamp(heightOf(hertz, content.rate, log), 0, 1));
    const box = coloured("div", "mark", "", this.colourOf(source));
    Object.assign(box.style, { bottom: percent(bottom), height: percent(top - bottom) });
    box.appendChild(element("span")).append(element("b", source));
    return box;
  }

  show() {
    const { paint, brushes, newSource, sourceName, clearMarks, paintHint, markLayer } = this.parts;
    const marks = this.all;
    paint.hidden = !this.painting;
    if (!this.painting || !this.sources.includes(this.brush)) this.brush = null;
    this.player.root.classList.toggle("painting", Boolean(this.brush));
    if (this.painting) newSource.hidden = !sourceName.hidden || new Set(marks.map(({ source }) => source)).size >= this.painting.most;
    // A button that is replaced between a press and its release gets no click, so nothing is drawn again unchanged.
    const { content, log, duration } = this.player;
    const palette = this.painting && this.sources.map((source) => [source, this.colourOf(source)]);
    const drawn = JSON.stringify([marks, palette, this.brush, content.rate, log, duration]);
    if (drawn === this.drawn) return;
    this.drawn = drawn;
    this.boxes = marks.map((mark) => {
      const box = this.boxFor(mark);
      const erase = Object.assign(element("button", "×"), { title: "Erase this mark", onclick: () => this.editor.edit("erase", { mark }) });
      erase.setAttribute("aria-label", `Erase the mark of ${mark.source} from ${mark.start} to ${mark.end} s`);
      box.firstChild.append(erase);
      return { mark, box };
    });
    markLayer.replaceChildren(...this.boxes.map(({ box }) => box));
    this.follow();
    if (!this.painting) return;

    const buttons = this.sources.map((source) => {
      const button = coloured("button", "chip", source, this.colourOf(source));
      Object.assign(button, { title: source, onclick: () => this.pick(source === this.brush ? null : source) });
      button.dataset.id = source;
      button.setAttribute("aria-label", `Paint ${source}`);
      setPressed(button, source === this.brush);
      return button;
    });
    refill(brushes, buttons);
    clearMarks.hidden = !marks.length;
    paintHint.textContent = this.brush
      ? "Drag a box where it is clearly the loudest. Two or three go a long way."
      : "Pick a source, then box it on the spectrogram. NMF is fitted again.";
  }

  /** Keep up with the time axis. */
  follow() {
    const { axis, duration } = this.player;
    for (const { mark, box } of this.boxes) {
      const margin = axis.span / 50; // an edge that is out of view stays out of it, and the label stays in
      box.classList.toggle("cut", mark.start < axis.start);
      box.hidden = mark.end <= axis.start || mark.start >= axis.end;
      axis.stretch(box, Math.max(mark.start, axis.start), Math.min(mark.end, duration, axis.end + margin));
    }
  }
}
