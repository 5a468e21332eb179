// One row for each track: its name, solo, mute, waveform, meter, gain and pan.
import { clamp, partsOf, percent, setPressed } from "./dom.js";
import { LOUDEST_DB, SILENT_DB } from "./mixer.js";
import { outlineOf } from "./waveform.js";

const MANY_TRACKS = 8;
const METER_RANGE_DB = 48;
const METER_SECONDS = 0.04;

const gainLabel = (db) => (db <= SILENT_DB ? "off" : `${db > 0 ? "+" : db < 0 ? "−" : ""}${Math.abs(db)} dB`);
const panLabel = (pan) => (pan ? `${Math.abs(pan)}% ${pan < 0 ? "left" : "right"}` : "centre");

export class Rows {
  rows = [];
  selected = 0;

  constructor(player) {
    this.player = player;
    this.list = player.parts.rows;
  }

  get tracks() {
    return this.rows.map(({ track }) => track);
  }

  /** Rows are used again where they can be, so that a flip leaves the focus where it is. */
  show(tracks) {
    const dropped = this.rows.splice(tracks.length);
    if (dropped.some(({ root }) => root.matches(":focus-within"))) this.player.root.focus({ preventScroll: true });
    for (const { root } of dropped) root.remove();
    while (this.rows.length < tracks.length) this.rows.push(this.build(this.rows.length));
    this.list.classList.toggle("many", tracks.length > MANY_TRACKS);
    this.rows.forEach((row, index) => {
      const track = tracks[index];
      // A track that is replaced by one of its name keeps its waveform until the new one is drawn, so nothing flickers.
      if (row.track?.name !== track.name) {
        row.outline.setAttribute("d", "");
        row.envelope = null;
      }
      row.track = track;
      row.root.style.setProperty("--colour", track.colour);
      row.name.textContent = row.name.title = track.name;
      row.root.setAttribute("aria-label", track.name);
      for (const part of ["solo", "mute", "gain", "pan"]) {
        row[part].setAttribute("aria-label", `${part[0].toUpperCase()}${part.slice(1)} ${track.name}`);
      }
    });
    this.select(this.selected);
  }

  build(index) {
    const root = this.player.parts.row.content.firstElementChild.cloneNode(true);
    const row = { root, ...partsOf(root) };
    const { player } = this;
    row.number.textContent = index + 1;
    row.solo.onclick = () => player.faders.toggle(row.track, "solo");
    row.mute.onclick = () => player.faders.toggle(row.track, "mute");
    row.name.onclick = () => player.faders.soloOnly(row.track);
    Object.assign(row.gain, { min: SILENT_DB, max: LOUDEST_DB });
    for (const [slider, setting] of [[row.gain, "db"], [row.pan, "pan"]]) {
      slider.oninput = () => player.faders.adjust(row.track, { [setting]: slider.valueAsNumber });
      slider.ondblclick = () => player.faders.adjust(row.track, { [setting]: 0 });
    }
    row.lane.onclick = ({ clientX }) => player.seek(player.axis.timeAt(clientX, row.lane));
    for (const type of ["focusin", "pointerdown"]) root.addEventListener(type, () => this.select(index));
    this.list.append(root);
    return row;
  }

  select(index) {
    this.selected = clamp(index, 0, Math.max(0, this.rows.length - 1));
    this.rows.forEach(({ root }, at) => root.classList.toggle("selected", at === this.selected));
  }

  step(by) {
    this.select(this.selected + by);
    // The row takes the focus, and none of its buttons, so that Space still plays.
    this.rows[this.selected]?.root.focus();
  }

  drawWaves(envelopes) {
    this.rows.forEach((row, index) => (row.envelope = envelopes[index]));
    this.follow();
  }

  /** Keep up with the time axis. The waveforms share one scale. */
  follow() {
    const { start, end, duration } = this.player.axis;
    const loudest = Math.max(...this.tracks.map(({ peak }) => peak)) || 1;
    for (const { outline, envelope, track } of this.rows) {
      if (envelope) outline.setAttribute("d", outlineOf(envelope, start / duration, end / duration, track.peak / loudest));
    }
  }

  /** `gains` are those of these tracks, or null while the mixture or a component plays in their place. */
  refresh(gains) {
    this.list.classList.toggle("bypassed", !gains);
    this.rows.forEach((row, index) => {
      const { solo, mute, db, pan } = this.player.mixer.strip(row.track.strip);
      row.level = gains ? Math.max(...gains[index]) * row.track.peak : 0;
      row.root.classList.toggle("silent", !gains?.[index].some(Boolean));
      setPressed(row.solo, solo);
      setPressed(row.mute, mute);
      row.gain.value = db;
      row.gain.style.setProperty("--to", percent((db - SILENT_DB) / (LOUDEST_DB - SILENT_DB)));
      row.gain.setAttribute("aria-valuetext", (row.decibels.textContent = gainLabel(db)));
      row.pan.value = pan;
      row.pan.style.setProperty("--from", `${50 + Math.min(pan, 0) / 2}%`);
      row.pan.style.setProperty("--to", `${50 + Math.max(pan, 0) / 2}%`);
      row.pan.setAttribute("aria-valuetext", panLabel(pan));
      row.side.textContent = pan ? `${pan < 0 ? "L" : "R"} ${Math.abs(pan)}` : "C";
    });
  }

  showPosition(seconds) {
    const { axis, duration, playing } = this.player;
    for (const { envelope, level, meter, cursor } of this.rows) {
      const blocks = [seconds, seconds + METER_SECONDS].map((time) => (time / duration) * envelope?.length);
      const peak = playing && envelope ? level * Math.max(0, ...envelope.subarray(...blocks)) : 0;
      meter.style.transform = `scaleY(${clamp(1 + (20 * Math.log10(peak)) / METER_RANGE_DB, 0, 1)})`;
      cursor.style.transform = `translateX(${percent(axis.place(seconds))})`;
    }
  }
}
