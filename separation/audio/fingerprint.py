"""A fingerprint, which is a short text that tells one recording from another.

A hash of the samples would not do, since two versions of a decoder differ in the last bits. A fingerprint is a random
projection of the waveform, which rounding hardly changes and any other sound does.
"""

import hashlib

import numpy as np

from separation.audio.signal import Audio

# Settings files hold fingerprints, so these three numbers must not change.
_PROJECTIONS, _BLOCK_SAMPLES = 16, 2**16
_STEPS_PER_DEVIATION = 32


def fingerprint(audio: Audio) -> str:
    """Return sixteen sums of the samples with fixed random signs, as one byte each, in hex. Level changes nothing.

    >>> noise = np.random.default_rng(0).normal(size=(2, 8000))
    >>> first, louder, second = (fingerprint(Audio(wave, 8000)) for wave in (noise[0], 3 * noise[0], noise[1]))
    >>> alike(first, louder), alike(first, second)
    (True, False)
    """
    samples, sums, energy = audio.samples.ravel(), np.zeros(_PROJECTIONS), 0.0
    for first in range(0, len(samples), _BLOCK_SAMPLES):
        block = np.zeros(_BLOCK_SAMPLES)
        block[: len(samples) - first] = np.nan_to_num(samples[first : first + _BLOCK_SAMPLES], posinf=0, neginf=0)
        # NumPy's generators may change between its releases. A hash function does not.
        random_bytes = hashlib.shake_128(str(first).encode()).digest(_BLOCK_SAMPLES // 8)
        bits = np.unpackbits(np.frombuffer(random_bytes, np.uint8))
        sums += np.where(bits, block, -block).reshape(-1, _PROJECTIONS).sum(axis=0)
        energy += float(block @ block)
    deviations = sums / (np.sqrt(energy / _PROJECTIONS) or 1)
    return np.clip(np.rint(128 + _STEPS_PER_DEVIATION * deviations), 0, 255).astype(np.uint8).tobytes().hex()


def alike(first: str, second: str) -> bool:
    """Return whether two fingerprints are of one sound, up to rounding. Any other text matches nothing."""
    try:
        return all(abs(a - b) <= 1 for a, b in zip(bytes.fromhex(first), bytes.fromhex(second), strict=True))
    except ValueError:
        return False
