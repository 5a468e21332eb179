// Solo, mute, gain and pan by strip, and the gains that follow from them.
import { clamp } from "./dom.js";

export const SILENT_DB = -40;
export const LOUDEST_DB = 12;

export class Mixer {
  strips = new Map();
  soloed = null; // the sources that the listener soloed, kept from one flip to the next

  strip(name) {
    if (!this.strips.has(name)) this.strips.set(name, { solo: false, mute: false, db: 0, pan: 0 });
    return this.strips.get(name);
  }

  set(name, changes) {
    const strip = Object.assign(this.strip(name), changes);
    if ("solo" in changes) this.soloed = null;
    strip.db = clamp(strip.db, SILENT_DB, LOUDEST_DB);
    strip.pan = clamp(strip.pan, -100, 100);
  }

  reset() {
    this.strips.clear();
    this.soloed = null;
  }

  /** Solo the tracks of `to` that hold a source that was soloed in `from`. Says whether the solo found no track. */
  carrySolos(from, to) {
    const sourcesOf = ({ sources, strip }) => sources ?? [strip];
    this.soloed ??= new Set(from.tracks.filter(({ strip }) => this.strip(strip).solo).flatMap(sourcesOf));
    const holders = to.tracks.filter((track) => sourcesOf(track).some((source) => this.soloed.has(source)));
    for (const { strip } of to.tracks) this.strip(strip).solo = holders.some((holder) => holder.strip === strip);
    return this.soloed.size > 0 && !holders.length;
  }

  keepOnly(names) {
    for (const name of this.strips.keys()) if (!names.has(name)) this.strips.delete(name);
  }

  get touched() {
    return [...this.strips.values()].some(({ solo, mute, db, pan }) => solo || mute || db || pan);
  }

  /** [left, right] for each track of a take. A solo counts only in takes that have its track, and beats a mute. */
  gains(take) {
    if (take.alone) return [[1, 1]];
    const strips = take.tracks.map(({ strip }) => this.strip(strip));
    const anySolo = strips.some(({ solo }) => solo);
    return strips.map(({ solo, mute, db, pan }) => {
      const heard = (anySolo ? solo : !mute) && db > SILENT_DB;
      const gain = heard ? 10 ** (db / 20) : 0;
      // Constant power, with both sides at 1 in the centre.
      return [gain * Math.sqrt(1 - pan / 100), gain * Math.sqrt(1 + pan / 100)];
    });
  }
}

/** The factor that keeps raised faders from clipping. Untouched, a take's tracks together reach `take.peak`. */
export function clipGuard(take, gains) {
  const peakOf = (side) => {
    let all = 0;
    let raised = Math.max(take.peak, ...take.tracks.map(({ peak }) => peak));
    take.tracks.forEach(({ peak }, index) => {
      all += gains[index][side] * peak;
      raised += Math.max(0, gains[index][side] - 1) * peak;
    });
    return Math.min(all, raised);
  };
  return Math.min(1, 1 / Math.max(peakOf(0), peakOf(1)));
}
