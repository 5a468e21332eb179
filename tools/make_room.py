"""Simulate the impulse responses of the `room` example, of shape (voices, microphones, taps).

python tools/make_room.py
"""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[1] / "separation" / "examples" / "data"
RATE = 22050
SIZE = (6.0, 4.5, 2.8)  # metres
REVERBERATION = 0.25  # seconds to fall by 60 dB, by Sabine's formula
VOICES = ((2.1, 2.7, 1.55), (3.7, 2.9, 1.7))
MICROPHONES = ((2.8, 1.9, 1.4), (3.0, 1.9, 1.4))


def impulse_responses() -> np.ndarray:
    """Return the responses (voices, microphones, taps), scaled to a peak of 1."""
    import pyroomacoustics as pra

    absorption, order = pra.inverse_sabine(REVERBERATION, SIZE)
    room = pra.ShoeBox(SIZE, fs=RATE, materials=pra.Material(absorption), max_order=order)
    for position in VOICES:
        room.add_source(position)
    room.add_microphone_array(np.transpose(MICROPHONES))
    room.compute_rir()
    taps = round(1.4 * REVERBERATION * RATE)
    responses = np.array([[response[:taps] for response in microphone] for microphone in room.rir]).swapaxes(0, 1)
    return responses / np.abs(responses).max()


if __name__ == "__main__":
    np.save(DATA / "room.npy", impulse_responses().astype(np.float16))
