"""The tracks as FLAC files that fit a given size, for a page that holds its own sound.

FLAC has no delay and no padding, so every browser decodes the same samples at the same places. Where exact 16-bit
copies are too large, each block is rounded to a coarser step, which FLAC stores as "wasted bits" (RFC 9639, 9.2.2). The
step follows the block's spectral floor, so that the rounding noise stays under the sound, as in lossyWAV.
"""

import io
from dataclasses import dataclass

import numpy as np
import scipy.fft
import soundfile

from separation.display.multitrack.encoding import FULL_SCALE, Encoded

# With this many bits a sample, the noise is still about 20 dB under the spectral floor.
FEWEST_BITS = 4.0
# This is libFLAC's block size. The floor of a block is measured in four parts and sixteen bands.
_BLOCK = 4096
_PARTS, _BANDS = 4, 16
# A Rice code spends about so many bits on a sample beyond log2(prediction error / step).
_CODE_BITS = 2.2
_COARSEST_SHIFT = 13


@dataclass(frozen=True)
class Packed:
    """FLAC `files` by digest. `noise_db` is the rounding noise of the worst track, or None if all are exact."""

    files: dict[str, bytes]
    noise_db: float | None


def pack(encoded: Encoded, most_bytes: float) -> Packed:
    """Return the most faithful copies that fit `most_bytes` together, or else the coarsest copies."""
    rate, frames = encoded.manifest["rate"], encoded.manifest["frames"]
    tracks = {digest: np.frombuffer(data, "<i2").reshape(-1, frames) for digest, data in encoded.files.items()}
    floors = {digest: _floor_bits(samples) for digest, samples in tracks.items()}
    count = sum(samples.size for samples in tracks.values())
    allowed = 8 * most_bytes / count
    # `kept` is how many bits are kept below the floor. With room for 7 bits a sample, exact copies are tried first.
    kept = 16.0 if allowed > 7 else allowed - _CODE_BITS
    while True:
        rounded = {digest: _rounded(samples, floors[digest] - kept) for digest, samples in tracks.items()}
        files = {digest: _flac(samples, rate) for digest, samples in rounded.items()}
        excess = 8 * sum(map(len, files.values())) / count - allowed
        if excess <= 0 or kept < 0:
            noises = [_noise_db(tracks[digest], rounded[digest]) for digest in tracks]
            return Packed(files, max((noise for noise in noises if noise is not None), default=None))
        # Giving up a little more than the excess makes the next try likely to be the last.
        kept = min(kept - 1.2 * excess - 0.05, allowed - _CODE_BITS)


def _floor_bits(samples: np.ndarray) -> np.ndarray:
    """Return, for each channel and block, log2 of the geometric mean of the spectrum in the block's quietest part."""
    size = _BLOCK // _PARTS
    padded = np.pad(samples, ((0, 0), (0, -samples.shape[1] % _BLOCK)), mode="symmetric")
    taper = np.hanning(size).astype(np.float32)
    spectra = scipy.fft.rfft(padded.reshape(len(samples), -1, _PARTS, size) * (taper / np.linalg.norm(taper)))
    power = np.square(np.abs(spectra[..., 1:]))
    bands = power.reshape(*power.shape[:-1], _BANDS, -1).mean(axis=-1)
    return np.log2(bands + 1 / 12).mean(axis=-1).min(axis=-1) / 2


def _rounded(samples: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """Round the samples of each block to a step of 2 ** shift."""
    whole = np.clip(np.rint(shifts), 0, _COARSEST_SHIFT)
    if not whole.any():
        return samples
    steps = np.repeat(np.exp2(whole, dtype=np.float32), _BLOCK, axis=1)[:, : samples.shape[1]]
    return np.minimum(np.rint(samples / steps) * steps, FULL_SCALE + 1 - steps).astype(np.int16)


def _noise_db(samples: np.ndarray, rounded: np.ndarray) -> float | None:
    exact = samples.astype(np.float32)
    noise = float(np.square(rounded - exact).sum())
    return 10 * float(np.log10(noise / np.square(exact).sum())) if noise else None


def _flac(samples: np.ndarray, rate: int) -> bytes:
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, len(samples), "PCM_16", format="FLAC") as sound:
        sound.write(np.ascontiguousarray(samples.T))
    return file.getvalue()
