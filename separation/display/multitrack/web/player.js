// One player: what is chosen, what the listener can do, and keeping sound and picture in line with both.
import { TimeAxis } from "./axes.js";
import { clamp, clock, element, partsOf, setPressed } from "./dom.js";
import { Faders } from "./faders.js";
import { Gestures } from "./gestures.js";
import { Layout } from "./layout.js";
import { Library } from "./library.js";
import { mixName } from "./mixname.js";
import { Mixer } from "./mixer.js";
import { Overview } from "./overview.js";
import { Rows } from "./rows.js";
import { Scores } from "./scores.js";
import { Screen } from "./screen.js";
import { Spectrogram } from "./spectrogram.js";
import { sameTake, takesOf } from "./takes.js";
import { Transport } from "./transport.js";

const SHORTEST_LOOP_SECONDS = 0.05;

export class Player {
  content = null;
  later = null; // takes that arrive after the content: the references
  audition = null; // the components that are chosen, as a take
  editor = null;
  takes = [];
  take = null; // chosen
  listed = null; // in the rows
  sounding = null; // in the transport, which lags the choice while tracks load
  region = null;
  looping = false;
  playing = false;
  started = false;

  constructor(host, onPlay) {
    Object.assign(this, { host, onPlay });
    this.root = document.createRange().createContextualFragment(TEXTS.markup).firstElementChild;
    this.parts = partsOf(this.root);
    this.axis = new TimeAxis(() => this.followAxis());
    this.mixer = new Mixer();
    this.faders = new Faders(this);
    this.library = new Library(host.load);
    this.transport = new Transport(() => this.pause());
    this.screen = new Screen(this);
    this.spectrogram = new Spectrogram(this);
    this.overview = new Overview(this);
    this.rows = new Rows(this);
    this.scores = new Scores(this);
    this.layout = new Layout(this);
    this.gestures = new Gestures(this);

    const actions = {
      play: () => this.playOrPause(),
      rewind: () => this.rewind(),
      loop: () => this.setLooping(!this.looping),
      clear: () => this.setRegion(null),
      reset: () => this.faders.reset(),
      remix: () => this.remix(),
      help: () => this.toggleHelp(),
      scale: () => this.setLog(!this.log),
      zoomIn: () => this.zoom(2),
      zoomOut: () => this.zoom(1 / 2),
      zoomAll: () => this.axis.showAll(),
    };
    for (const [part, action] of Object.entries(actions)) this.parts[part].onclick = action;
    // A clicked button does not keep the focus, so that Space plays rather than presses it again.
    this.root.addEventListener("click", ({ target, detail }) => {
      if (detail && target.closest("button:not([data-keeps-focus])")) this.root.focus({ preventScroll: true });
    });
  }

  /** Take new content, and go on from the same place. */
  update(content) {
    const old = this.content;
    this.content = content;
    this.duration = content.frames / content.rate;
    this.origin = content.origin ?? 0;
    if (content.logFrequency !== old?.logFrequency) this.log = content.logFrequency;
    if (this.duration !== this.axis.duration || !old) this.axis.showAll(this.duration);
    if (content.identity !== old?.identity || content.logFrequency !== old.logFrequency || !this.choice) this.open();
  }

  open(wanted) {
    const { content, parts } = this;
    const hadChoice = this.takes.length > 1;
    this.takes = takesOf(content, this.later, this.audition);
    this.library.open(content, this.takes);
    this.mixer.keepOnly(new Set(this.takes.flatMap(({ tracks }) => tracks.map(({ strip }) => strip))));
    if (this.region) this.region = this.fitted(this.region);
    this.root.classList.toggle("compact", Boolean(content.compact));
    parts.rows.hidden = content.compact && this.takes.every(({ tracks }) => tracks.length === 1);
    parts.notice.textContent = content.notice;
    parts.length.textContent = clock(this.origin + this.duration);
    parts.plot.setAttribute("aria-valuemax", this.duration.toFixed(2));
    setPressed(parts.scale, this.log);

    while (parts.takes.children.length > this.takes.length) parts.takes.lastChild.remove();
    this.takes.forEach((take, index) => {
      const button = parts.takes.children[index] ?? parts.takes.appendChild(element("button"));
      Object.assign(button, { textContent: take.name, title: take.name, onclick: () => this.choose(take) });
    });
    const renewed = (old) => this.takes.find((take) => sameTake(take, old));
    this.listed = renewed(this.listed) ?? this.takes.find(({ alone }) => !alone);
    this.choose(renewed(wanted) || (hadChoice && renewed(this.take)) || this.listed || this.takes[0]);
    this.editor?.show();
    this.layout.arrange();
  }

  async choose(take) {
    if (take === this.sounding && take === this.take) return;
    if (this.take && !sameTake(take, this.take)) this.previous = this.take;
    this.take = take;
    // While the mixture plays, the rows of the last take stay, so that the page does not jump.
    if (!take.alone && this.listed && !sameTake(take, this.listed)) {
      const lost = this.mixer.carrySolos(this.listed, take);
      this.say(lost ? `${take.name} has no track for what you soloed, so all its tracks play.` : "");
    }
    if (!take.alone) this.listed = take;
    const { listed, library, takes } = this;
    const choice = (this.choice = {});
    const wanted = () => choice === this.choice;
    this.rows.show(listed?.tracks ?? []);
    this.scores.show();
    this.root.setAttribute("aria-busy", "true");
    this.refresh();
    this.spectrogram.analyser.prepare();
    try {
      const loading = [take, takes[0], listed].map((each) => library.get(each?.tracks ?? []));
      const all = Promise.all(loading);
      const buffers = await Promise.race([loading[0], all.then(([first]) => first)]);
      if (!wanted()) return;
      this.sounding = take;
      this.transport.load(buffers, this.faders.outputGains(), this.loop);
      if (this.playing) this.transport.play();
      this.refresh();
      await this.draw(await all, wanted);
    } catch (error) {
      if (!wanted()) return;
      if (this.sounding === take) {
        this.say(`The picture could not be drawn (${error.message}).`);
      } else {
        this.pause();
        this.sounding = this.choice = null;
        this.root.setAttribute("aria-busy", "false");
        this.say(`The sound could not be loaded (${error.message}). Press play to try again.`);
      }
    }
    if (wanted()) this.root.setAttribute("aria-busy", "false");
    for (const { tracks } of takes) if (wanted() && library.fits(tracks)) await library.get(tracks).catch(() => {});
  }

  async draw([buffers, mixture, stems], wanted) {
    const { take, log, spectrogram } = this;
    const all = await spectrogram.analyse([...mixture, ...buffers, ...stems], wanted);
    if (!all) return;
    const [whole, ...analyses] = all.splice(0, 1 + buffers.length);
    spectrogram.show({ take, buffers, log, analyses, brightest: whole.brightest * this.takes[0].peak ** 2 || 0.1 });
    this.overview.drawWave(whole.envelope);
    this.rows.drawWaves(all.map(({ envelope }) => envelope));
  }

  flip(by) {
    this.choose(this.takes.at((this.takes.indexOf(this.take) + by) % this.takes.length));
    this.parts.announcer.textContent = this.take.name;
  }

  flipBack() {
    const back = this.takes.findIndex((take) => sameTake(take, this.previous));
    this.flip(Math.max(back, 0) - this.takes.indexOf(this.take));
  }

  playOrPause() {
    if (this.playing) return this.pause();
    this.playing = this.started = true;
    this.onPlay();
    this.say("");
    this.transport.wake(this.content.rate);
    if (this.sounding) this.transport.play();
    else this.choose(this.take);
    this.refresh();
  }

  pause() {
    this.playing = false;
    this.transport.pause();
    this.refresh();
  }

  /** Fall silent and give the memory back. The faders, the loop and the place stay. */
  rest() {
    this.pause();
    this.transport.close();
    this.transport.buffers = [];
    this.library.held.clear();
    this.spectrogram.close();
    this.sounding = this.choice = null;
  }

  seek(seconds) {
    const place = clamp(seconds, 0, this.duration);
    if (this.region && (place < this.region[0] || place > this.region[1])) this.setLooping(false);
    if (this.sounding) this.transport.seek(place);
    else this.transport.resting = place;
    this.axis.reveal(place);
    this.refresh();
  }

  rewind() {
    this.seek(this.loop?.[0] ?? 0);
  }

  get loop() {
    return this.looping ? (this.region ?? [0, this.duration]) : null;
  }

  fitted([start, end]) {
    const last = Math.min(end, this.duration);
    return last - start >= SHORTEST_LOOP_SECONDS ? [start, last] : null;
  }

  setRegion(span) {
    this.region = span && this.fitted(span);
    this.setLooping(Boolean(this.region));
  }

  /** Put the start (0) or the end (1) of the region at the playhead. */
  markRegion(edge) {
    const span = (this.region ?? [0, this.duration]).with(edge, this.transport.position);
    this.setRegion(this.fitted(span) ?? [0, this.duration].with(edge, span[edge]));
  }

  setLooping(looping) {
    this.looping = looping;
    const { transport, loop } = this;
    transport.setLoop(loop);
    if (loop && (transport.resting < loop[0] || transport.resting >= loop[1])) transport.resting = loop[0];
    this.refresh();
  }

  setLog(log) {
    this.log = log;
    this.open();
  }

  /** Zoom around the playhead, if it is in view. */
  zoom(factor) {
    const { axis } = this;
    const { position } = this.transport;
    axis.zoom(factor, axis.holds(position) ? position : axis.start + axis.span / 2);
  }

  remix() {
    const { content, take, mixer } = this;
    const faders = take.tracks.map(({ name, strip }, index) => ({ ...mixer.strip(strip), name, heard: mixer.gains(take)[index].some(Boolean) }));
    this.host.remix(this, mixName(content.title, take.name, take.alone ? [] : faders));
  }

  toggleHelp() {
    const { help, shortcuts } = this.parts;
    shortcuts.hidden = !shortcuts.hidden;
    help.setAttribute("aria-expanded", String(!shortcuts.hidden));
  }

  say(text) {
    this.parts.status.textContent = text;
  }

  refresh() {
    const { parts, take, region } = this;
    this.root.classList.toggle("playing", this.playing);
    this.root.classList.toggle("looping", this.looping);
    parts.play.setAttribute("aria-label", this.playing ? "Pause" : "Play");
    setPressed(parts.loop, this.looping);
    parts.clear.hidden = !region;
    if (region) parts.span.textContent = `${region.map((end) => (this.origin + end).toFixed(1)).join("–")} s`;
    parts.reset.setAttribute("aria-disabled", String(!this.mixer.touched));
    this.takes.forEach((other, index) => setPressed(parts.takes.children[index], other === take));
    this.screen.showRegion(region);
    this.rows.refresh(take.alone ? null : this.mixer.gains(take));
    this.layout.showSolos();
    this.followSound();
  }

  followAxis() {
    const { axis, parts } = this;
    this.root.classList.toggle("zoomed", axis.zoomed);
    parts.zoomIn.setAttribute("aria-disabled", String(axis.closest));
    for (const button of [parts.zoomOut, parts.zoomAll]) button.setAttribute("aria-disabled", String(!axis.zoomed));
    this.screen.drawAxes();
    this.screen.showRegion(this.region);
    for (const lane of [this.spectrogram, this.overview, this.rows, this.scores, this.editor?.marks]) lane?.follow();
    this.showPosition(this.transport.position);
  }

  followSound() {
    cancelAnimationFrame(this.following);
    const { position } = this.transport;
    // The view turns its page with the playhead, unless the listener has looked away from it or is drawing.
    if (this.playing && this.inSight && !this.gestures.drag && !this.overview.grip) this.axis.reveal(position);
    this.showPosition(position);
    if (this.playing) this.following = requestAnimationFrame(() => this.followSound());
  }

  showPosition(seconds) {
    this.inSight = this.axis.holds(seconds);
    for (const lane of [this.screen, this.overview, this.rows, this.scores]) lane.showPosition(seconds);
  }
}
