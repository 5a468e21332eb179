// The queue before the worker of analysis.js. Samples are copied only in a job's turn, if it is still wanted.
import { hertzAt } from "./axes.js";
import { clamp } from "./dom.js";

export const ROWS = 300;
const FEWEST_COLUMNS = 128;
const MOST_COLUMNS = 1024;
const COLUMN_SECONDS = 0.02; // about a quarter of a window: closer columns would show no more
const MARGIN_SECONDS = 0.1; // at least half a window
// Short tracks go to the worker together, so that it need not wait for a busy page between them.
const FRAMES_IN_FLIGHT = 2 ** 21;

export class Analyser {
  worker = null;
  waiting = [];
  running = []; // in the order in which the worker answers

  /** A worker is slow to start while the page is busy, so it starts while the sound is fetched. */
  prepare() {
    try {
      this.worker ??= this.newWorker();
    } catch {} // the first job reports it
  }

  /** The `power` and the `envelope` of a stretch of `buffer`; or null, if it is no longer `wanted()` in its turn. */
  analyse(buffer, { start = 0, end = buffer.duration, log }, wanted) {
    return new Promise((resolve, reject) => {
      this.waiting.push({ buffer, start, end, log, wanted, resolve, reject });
      this.feed();
    });
  }

  feed() {
    const inFlight = () => this.running.reduce((sum, { buffer }) => sum + buffer.length, 0);
    while (this.waiting.length && inFlight() < FRAMES_IN_FLIGHT) {
      const job = this.waiting.shift();
      try {
        if (job.wanted()) this.run(job);
        else job.resolve(null);
      } catch (error) {
        job.reject(error);
      }
    }
  }

  run(job) {
    const { buffer, start, end, log } = job;
    const { sampleRate: rate, length, numberOfChannels } = buffer;
    const [first, last] = [start - MARGIN_SECONDS, end + MARGIN_SECONDS].map((time) => clamp(Math.round(time * rate), 0, length));
    const sides = Array.from({ length: numberOfChannels }, (_, channel) => {
      const samples = new Float32Array(last - first);
      buffer.copyFromChannel(samples, channel, first);
      return samples;
    });
    const message = {
      left: sides[0],
      right: sides.at(-1),
      offset: Math.round(start * rate) - first,
      frames: Math.max(1, Math.round((end - start) * rate)),
      rate,
      hertz: Array.from({ length: ROWS + 1 }, (_, row) => hertzAt(row / ROWS, rate, log)),
      columns: clamp(Math.ceil((end - start) / COLUMN_SECONDS), FEWEST_COLUMNS, MOST_COLUMNS),
    };
    this.worker ??= this.newWorker();
    this.worker.postMessage(message, sides.map((side) => side.buffer));
    this.running.push(job);
  }

  newWorker() {
    const worker = new Worker(URL.createObjectURL(new Blob([TEXTS.worker], { type: "text/javascript" })));
    worker.onmessage = ({ data }) => {
      this.running.shift()?.resolve(data);
      this.feed();
    };
    worker.onerror = () => this.close(new Error("this page may not start a worker"));
    return worker;
  }

  /** End all jobs: with the `error`, or else as no longer wanted. */
  close(error) {
    if (this.worker) this.worker.onmessage = null;
    this.worker?.terminate();
    this.worker = null;
    for (const { resolve, reject } of [...this.running.splice(0), ...this.waiting.splice(0)]) {
      if (error) reject(error);
      else resolve(null);
    }
  }
}
