// What the listener does to solo, mute, gain and pan, carried through to the sound and the picture.
import { clipGuard } from "./mixer.js";

export class Faders {
  constructor(player) {
    Object.assign(this, { player, mixer: player.mixer, parts: player.parts });
  }

  adjust(track, changes) {
    const { player } = this;
    this.mixer.set(track.strip, changes);
    if (player.take.alone) player.choose(player.listed);
    this.apply();
  }

  toggle(track, setting) {
    const on = !this.mixer.strip(track.strip)[setting];
    this.adjust(track, { [setting]: on });
    this.parts.announcer.textContent = `${track.name}: ${setting} ${on ? "on" : "off"}`;
  }

  /** Hear `track` alone, or everything again if it already is. */
  soloOnly(track) {
    const alone = this.player.rows.tracks.every(({ strip }) => this.mixer.strip(strip).solo === (strip === track.strip));
    for (const strip of this.mixer.strips.values()) strip.solo = false;
    this.adjust(track, { solo: !alone });
  }

  reset() {
    this.mixer.reset();
    this.apply();
  }

  apply() {
    const { player } = this;
    if (player.sounding) player.transport.setGains(this.outputGains());
    player.refresh();
    cancelAnimationFrame(this.painting);
    this.painting = requestAnimationFrame(() => player.spectrogram.repaint());
  }

  /** Buffers are at full scale, so a track's peak is also the gain that restores its level. */
  outputGains() {
    const { sounding } = this.player;
    const gains = this.mixer.gains(sounding);
    const guard = clipGuard(sounding, gains);
    const lowered = -20 * Math.log10(guard);
    this.parts.guard.textContent = lowered < 0.05 ? "" : `All turned down ${lowered.toFixed(1)} dB against clipping`;
    return gains.map((sides, index) => sides.map((gain) => gain * guard * sounding.tracks[index].peak));
  }
}
