// The spectrogram of what is heard: brightness is the level, and hue tells which track leads there.
import { ROWS } from "./analyser.js";
import { clamp } from "./dom.js";

const RANGE_DB = 72;
const BACKDROP = [9, 11, 18];

function rgbOf(colour, pen) {
  pen.fillStyle = colour;
  return [1, 3, 5].map((at) => parseInt(pen.fillStyle.slice(at, at + 2), 16));
}

/** `layers` are {power, weight, colour}; `brightest` is the power that is drawn at full brightness. */
export function paint(canvas, layers, brightest) {
  const pen = canvas.getContext("2d");
  const size = layers[0].power.length;
  const columns = size / ROWS;
  const sums = new Float32Array(5 * size);
  for (const { power, weight, colour } of layers) {
    if (!weight) continue;
    const [red, green, blue] = rgbOf(colour, pen);
    const scale = weight / brightest;
    for (let pixel = 0, at = 0; pixel < size; pixel++, at += 5) {
      const value = power[pixel] * scale;
      // Weighting by the square lets the leading track keep its hue, where a plain mean would turn grey.
      const vote = value * value;
      sums[at] += value;
      sums[at + 1] += vote;
      sums[at + 2] += vote * red;
      sums[at + 3] += vote * green;
      sums[at + 4] += vote * blue;
    }
  }
  const image = pen.createImageData(columns, ROWS);
  const { data } = image;
  for (let pixel = 0, at = 0; pixel < size; pixel++, at += 5) {
    const level = clamp(1 + (10 * Math.log10(sums[at] + 1e-20)) / RANGE_DB, 0, 1);
    const tint = Math.min(1, 2 * level * Math.sqrt(level));
    const glare = level > 0.6 ? 4.5 * (level - 0.6) * (level - 0.6) : 0;
    for (let channel = 0; channel < 3; channel++) {
      const hue = level ? sums[at + 2 + channel] / sums[at + 1] : 0;
      const tinted = BACKDROP[channel] + tint * (hue - BACKDROP[channel]);
      data[4 * pixel + channel] = tinted + glare * (255 - tinted);
    }
    data[4 * pixel + 3] = 255;
  }
  Object.assign(canvas, { width: columns, height: ROWS });
  pen.putImageData(image, 0, 0);
}
