// Loops one of several sounds of the same length, and switches between them without losing its place.

// One sound fades out before the next fades in. A cross-fade would reveal small differences as a comb filter.
const FADE_SECONDS = 0.005;

export class LoopPlayer {
  /** @type {AudioContext | null} */
  #context = null;
  /** @type {Map<string, Promise<AudioBuffer>>} */
  #buffers = new Map();
  /** @type {{source: AudioBufferSourceNode, fader: GainNode, startedAt: number} | null} */
  #playing = null;
  #position = 0;
  #requests = 0;

  /**
   * Play one of a trial's sounds. All are decoded first, so that no sound gives itself away by starting late.
   * @param {string[]} files The ids of the elements that hold the sounds as base64.
   * @param {number} index
   */
  async play(files, index) {
    // This keeps an iPhone in silent mode from muting the page.
    if ("audioSession" in navigator) Object.assign(/** @type {object} */ (navigator.audioSession), { type: "playback" });
    const context = (this.#context ??= new AudioContext());
    const request = ++this.#requests;
    const resumed = context.resume();
    const buffers = await Promise.all(files.map((file) => this.#decoded(context, file)));
    await resumed;
    if (request !== this.#requests) return;
    this.pause();
    const source = new AudioBufferSourceNode(context, { buffer: buffers[index], loop: true });
    const fader = new GainNode(context, { gain: 0 });
    const start = context.currentTime + FADE_SECONDS;
    fader.gain.setValueAtTime(0, start).linearRampToValueAtTime(1, start + FADE_SECONDS);
    source.connect(fader).connect(context.destination);
    source.start(start, this.#position % buffers[index].duration);
    this.#playing = { source, fader, startedAt: start - this.#position };
  }

  pause() {
    this.#requests++;
    if (!this.#playing || !this.#context) return;
    const { source, fader, startedAt } = this.#playing;
    const now = this.#context.currentTime;
    fader.gain.setValueAtTime(1, now).linearRampToValueAtTime(0, now + FADE_SECONDS);
    source.stop(now + FADE_SECONDS);
    this.#position = Math.max(now + FADE_SECONDS - startedAt, 0);
    this.#playing = null;
  }

  /** Fall silent, go back to the start, and free the decoded sounds. */
  stop() {
    this.pause();
    this.#position = 0;
    this.#buffers.clear();
  }

  /**
   * @param {AudioContext} context
   * @param {string} file
   */
  #decoded(context, file) {
    let buffer = this.#buffers.get(file);
    if (!buffer) {
      const text = atob(document.getElementById(file)?.textContent ?? "");
      const bytes = new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
      buffer = context.decodeAudioData(bytes.buffer);
      this.#buffers.set(file, buffer);
    }
    return buffer;
  }
}
