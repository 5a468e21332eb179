"""Render the three synthetic voices that the examples ship.

    pip install piper-tts huggingface_hub
    python tools/make_voices.py

Piper draws its own random numbers, so each run gives a slightly different reading. Credits are in docs/examples.md.
"""

from pathlib import Path

import numpy as np
import soundfile

DATA = Path(__file__).parents[1] / "separation" / "examples" / "data"
RATE = 22050
SECONDS = 10.0

SCRIPTS = {
    "traveller": (
        "en/en_US/ljspeech/medium/en_US-ljspeech-medium",
        "We took the early train to the coast, and walked along the cliffs until the fog came in. "
        "By supper time, nobody could remember who had packed the map.",
    ),
    "baker": (
        "en/en_US/john/medium/en_US-john-medium",
        "The secret of good bread is patience. Mix the flour with water and a pinch of salt, "
        "leave it by the stove all night, and bake it just before sunrise.",
    ),
    "stargazer": (
        "en/en_GB/cori/high/en_GB-cori-high",
        "My neighbour keeps six beehives on her roof, and a telescope in the garden shed. "
        "On clear evenings she shows the children the four bright moons of Jupiter.",
    ),
}


def speak(model: str, text: str) -> np.ndarray:
    """Return `text` in one voice, read quickly enough to fit and padded to exactly `SECONDS`."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice, SynthesisConfig

    weights, config = (hf_hub_download("rhasspy/piper-voices", model + suffix) for suffix in (".onnx", ".onnx.json"))
    voice = PiperVoice.load(weights, config)
    breath = np.zeros(RATE // 6)
    pace = 1.0
    while True:
        sentences = voice.synthesize(text, SynthesisConfig(length_scale=pace, normalize_audio=False))
        samples = np.concatenate([piece for sentence in sentences for piece in (breath, sentence.audio_float_array)])
        spare = round(SECONDS * RATE) - len(samples)
        if spare >= 0:
            print(f"{model}: {len(samples) / RATE:.1f} s")
            return np.pad(0.8 * samples / np.abs(samples).max(), (0, spare))
        pace *= 0.95


if __name__ == "__main__":
    for name, (model, text) in SCRIPTS.items():
        soundfile.write(DATA / f"{name}.ogg", speak(model, text), RATE, compression_level=0.4)
