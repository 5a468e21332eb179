// A worker that turns a track's samples into what is drawn of it: a spectrogram and an envelope.

const FRAME_SECONDS = 0.07;
const MOST_FRAMES_IN_A_COLUMN = 4;
const ENVELOPE_BLOCK = 32;

/** A function that transforms (real, imaginary) in place, given them in the order `shuffled`. */
function fourier(size) {
  const cos = Float64Array.from({ length: size }, (_, k) => Math.cos((2 * Math.PI * k) / size));
  const sin = Float64Array.from({ length: size }, (_, k) => -Math.sin((2 * Math.PI * k) / size));
  const shuffled = new Uint32Array(size);
  for (let n = 1; n < size; n++) shuffled[n] = (shuffled[n >> 1] >> 1) | (n & 1 ? size >> 1 : 0);
  const oddPower = Math.log2(size) % 2 === 1;
  // Radix 4, after one pass of radix 2 if the size needs it.
  function transform(real, imaginary) {
    for (let a = 0; oddPower && a < size; a += 2) {
      const x = real[a + 1], y = imaginary[a + 1];
      real[a + 1] = real[a] - x;
      imaginary[a + 1] = imaginary[a] - y;
      real[a] += x;
      imaginary[a] += y;
    }
    for (let quarter = oddPower ? 2 : 1; quarter < size; quarter <<= 2) {
      for (let j = 0, k = 0, stride = (size / quarter) >> 2; j < quarter; j++, k += stride) {
        const c1 = cos[k], s1 = sin[k], c2 = cos[2 * k], s2 = sin[2 * k], c3 = cos[3 * k], s3 = sin[3 * k];
        for (let a = j; a < size; a += 4 * quarter) {
          const b = a + quarter, c = b + quarter, d = c + quarter;
          const bx = real[b] * c2 - imaginary[b] * s2, by = real[b] * s2 + imaginary[b] * c2;
          const cx = real[c] * c1 - imaginary[c] * s1, cy = real[c] * s1 + imaginary[c] * c1;
          const dx = real[d] * c3 - imaginary[d] * s3, dy = real[d] * s3 + imaginary[d] * c3;
          const sumX = real[a] + bx, sumY = imaginary[a] + by, lessX = real[a] - bx, lessY = imaginary[a] - by;
          real[a] = sumX + (cx + dx);
          imaginary[a] = sumY + (cy + dy);
          real[b] = lessX + (cy - dy);
          imaginary[b] = lessY - (cx - dx);
          real[c] = sumX - (cx + dx);
          imaginary[c] = sumY - (cy + dy);
          real[d] = lessX - (cy - dy);
          imaginary[d] = lessY + (cx - dx);
        }
      }
    }
  }
  return { shuffled, transform };
}

/** Write one column: for each band between `edges` its strongest bin, or a blend where it is narrower than a bin. */
function pool(power, edges, picture, column, columns) {
  const rows = edges.length - 1;
  for (let row = 0; row < rows; row++) {
    const middle = (edges[row] + edges[row + 1]) / 2;
    const below = Math.floor(middle);
    let value = power[below] + (middle - below) * (power[below + 1] - power[below]);
    for (let bin = Math.ceil(edges[row]); bin < edges[row + 1]; bin++) if (power[bin] > value) value = power[bin];
    picture[(rows - 1 - row) * columns + column] = value;
  }
}

/** Put the tapered `samples` from `first` on into `frame`, in the order `shuffled`. */
function cutFrame(samples, first, taper, shuffled, frame) {
  if (first < 0 || first + frame.length > samples.length) frame.fill(0);
  for (let n = Math.max(0, -first), end = Math.min(frame.length, samples.length - first); n < end; n++) {
    frame[shuffled[n]] = samples[first + n] * taper[n];
  }
}

/** Two real signals share one transform, as its real and imaginary parts. Add the power of each to its own sum. */
function addPowers(real, imaginary, unit, one, other) {
  for (let k = 0, size = real.length; k <= size / 2; k++) {
    const m = (size - k) & (size - 1);
    const a = real[k] + real[m], b = imaginary[k] - imaginary[m], c = real[k] - real[m], d = imaginary[k] + imaginary[m];
    one[k] += unit * (a * a + b * b);
    other[k] += unit * (c * c + d * d);
  }
}

/** The power of `frames` samples from `offset` on, where a sine at full scale is 1, in bands with edges in hertz. */
function spectrogram({ left, right, offset, frames, rate, hertz, columns }) {
  const size = 2 ** Math.round(Math.log2(FRAME_SECONDS * rate));
  const { shuffled, transform } = fourier(size);
  const taper = Float64Array.from({ length: size }, (_, n) => Math.sin((Math.PI * n) / size) ** 2);
  const [real, imaginary, power, nextPower] = [size, size, size / 2 + 2, size / 2 + 2].map((length) => new Float64Array(length));
  const looks = Math.min(MOST_FRAMES_IN_A_COLUMN, Math.ceil(frames / columns / size));
  const edges = hertz.map((edge) => (edge * size) / rate);
  const picture = new Float32Array((hertz.length - 1) * columns);
  const firstOf = (column, look) => offset + Math.round(((column + (look + 0.5) / looks) * frames) / columns - size / 2);
  // A transform takes the two channels of one column or, of a mono track, two columns.
  const mono = left === right;
  const unit = (mono ? 4 : 2) / (looks * size ** 2);
  for (let column = 0; column < columns; column += mono ? 2 : 1) {
    power.fill(0);
    nextPower.fill(0);
    for (let look = 0; look < looks; look++) {
      cutFrame(left, firstOf(column, look), taper, shuffled, real);
      cutFrame(right, firstOf(mono ? column + 1 : column, look), taper, shuffled, imaginary);
      transform(real, imaginary);
      addPowers(real, imaginary, unit, power, mono ? nextPower : power);
    }
    pool(power, edges, picture, column, columns);
    if (mono && column + 1 < columns) pool(nextPower, edges, picture, column + 1, columns);
  }
  return picture;
}

/** The peak of each block of samples. */
function envelopeOf({ left, right }) {
  const peaks = new Float32Array(Math.ceil(left.length / ENVELOPE_BLOCK));
  for (let block = 0, n = 0; block < peaks.length; block++) {
    let peak = 0;
    for (const end = Math.min(n + ENVELOPE_BLOCK, left.length); n < end; n++) {
      const one = Math.abs(left[n]), other = Math.abs(right[n]);
      if (one > peak) peak = one;
      if (other > peak) peak = other;
    }
    peaks[block] = peak;
  }
  return peaks;
}

self.onmessage = ({ data }) => {
  const [power, envelope] = [spectrogram(data), envelopeOf(data)];
  let brightest = 0;
  for (let pixel = 0; pixel < power.length; pixel++) if (power[pixel] > brightest) brightest = power[pixel];
  self.postMessage({ power, envelope, brightest, columns: data.columns }, [power.buffer, envelope.buffer]);
};
