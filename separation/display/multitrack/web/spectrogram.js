// The spectrogram at any zoom: a picture of the whole is stretched at once, and a sharp one of the view follows.
import { Analyser } from "./analyser.js";
import { paint } from "./picture.js";

const SETTLE_MILLISECONDS = 120;

export class Spectrogram {
  analyser = new Analyser();
  known = { true: new WeakMap(), false: new WeakMap() }; // promised analyses of whole buffers, by `log`
  drawn = null; // {take, buffers, log, analyses, brightest}
  detail = null; // {start, end, analyses}
  painted = new Map(); // what each canvas was last painted from

  constructor(player) {
    this.player = player;
    this.parts = player.parts;
  }

  /** The analyses of whole buffers, or null once they are not `wanted()`. */
  async analyse(buffers, wanted) {
    const { log } = this.player;
    const known = this.known[log];
    const analysisOf = async (buffer) => {
      // An earlier choice may have asked for it, and then have been given nothing.
      const earlier = await known.get(buffer);
      if (earlier || !wanted()) return earlier;
      const job = this.analyser.analyse(buffer, { log }, wanted);
      known.set(buffer, job.catch(() => null));
      return job;
    };
    const jobs = new Map([...new Set(buffers)].map((buffer) => [buffer, analysisOf(buffer)]));
    const analyses = await Promise.all(buffers.map((buffer) => jobs.get(buffer)));
    return wanted() && analyses.every(Boolean) ? analyses : null;
  }

  show(drawn) {
    this.drawn = drawn;
    this.detail = null;
    this.repaint();
    this.follow();
  }

  /** Keep up with the time axis. */
  follow() {
    const { axis } = this.player;
    const { whole, sharp } = this.parts;
    if (!axis.zoomed) this.detail = null;
    axis.stretch(whole, 0, axis.duration);
    if (this.detail) axis.stretch(sharp, this.detail.start, this.detail.end);
    sharp.hidden = !this.detail;
    clearTimeout(this.settling);
    const stale = this.detail?.start !== axis.start || this.detail?.end !== axis.end;
    this.settling = this.drawn && axis.zoomed && stale ? setTimeout(() => this.sharpen(), SETTLE_MILLISECONDS) : null;
  }

  async sharpen() {
    const { settling, drawn } = this;
    const { start, end } = this.player.axis;
    const wanted = () => settling === this.settling;
    const jobs = drawn.buffers.map((buffer) => this.analyser.analyse(buffer, { start, end, log: drawn.log }, wanted));
    const analyses = await Promise.all(jobs);
    if (!wanted() || !analyses.every(Boolean)) return;
    this.detail = { start, end, analyses };
    this.paintOn(this.parts.sharp, analyses);
    this.follow();
  }

  repaint() {
    if (!this.drawn) return;
    this.paintOn(this.parts.whole, this.drawn.analyses);
    if (this.detail) this.paintOn(this.parts.sharp, this.detail.analyses);
  }

  paintOn(canvas, analyses) {
    const { take, brightest } = this.drawn;
    const layers = this.player.mixer.gains(take).map(([left, right], index) => ({
      power: analyses[index].power,
      weight: ((left ** 2 + right ** 2) / 2) * take.tracks[index].peak ** 2,
      colour: take.tracks[index].colour,
    }));
    // Scores, references and edits arrive after the sound, and leave its picture as it is.
    const inputs = [brightest, ...layers.flatMap(Object.values)];
    const last = this.painted.get(canvas);
    if (last?.length === inputs.length && inputs.every((each, index) => each === last[index])) return;
    this.painted.set(canvas, inputs);
    paint(canvas, layers, brightest);
  }

  close() {
    this.analyser.close();
    this.show(null);
  }
}
