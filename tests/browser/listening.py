"""Recording what a page plays.

Blocks of sound reach a busy page late, so they are picked by the audio clock and never by when they arrive.
"""

from typing import NamedTuple

import numpy as np

from separation.evaluation.scores import Row, Scores, Windows

# Noise and its negative cancel only while they are in step to the sample. The clock's level tells the time.
RATE, SECONDS = 16_000, 50
NOISE = 0.1 * np.random.default_rng(0).uniform(-1, 1, RATE * SECONDS)
CLOCK = 0.1 + 0.01 * np.arange(RATE * SECONDS) / RATE
GAIN = 0.7 / 0.6  # the loudest track plays at −3 dB

# Everything that is connected to the speakers is recorded too, on the audio thread.
TAP = """
window.heard = [];
const connect = AudioNode.prototype.connect;
const code = `registerProcessor("tap", class extends AudioWorkletProcessor {
    process([input]) {
        if (input.length) this.port.postMessage({ time: currentTime, sides: input.map((side) => side.slice()) });
        return true;
    }
})`;
AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) {
        const { context } = this;
        const address = `data:text/javascript,${encodeURIComponent(code)}`;
        window.tapped = context;
        context.tap ??= context.audioWorklet.addModule(address).then(() => {
            const tap = new AudioWorkletNode(context, "tap", { numberOfOutputs: 0 });
            tap.port.onmessage = ({ data }) => window.heard.push(data);
            context.readyTap = tap;
            return tap;
        });
        // A busy page may play for a while before a promise's callback runs, so a ready tap is connected at once.
        if (context.readyTap) connect.call(this, context.readyTap);
        else context.tap.then((tap) => connect.call(this, tap));
    }
    return connect.call(this, target, ...rest);
};
"""
_FADES_END_SECONDS = 0.4
_BETWEEN = """([start, end]) => {
    const blocks = window.heard.filter(({ time }) => time >= start && time < end);
    return [blocks[0].time, [0, 1].map((side) => blocks.flatMap(({ sides }) => [...sides[side]]))];
}"""


class Sound(NamedTuple):
    began: float  # seconds on the audio clock
    samples: np.ndarray  # (sides, samples)


def audio_clock(page):
    """The time on the audio clock, once the player has its tracks and is being recorded."""
    page.locator(".player[aria-busy=false]").wait_for()
    page.wait_for_function("() => window.heard.length")
    return page.evaluate("window.tapped.currentTime")


def sound_between(page, start, end):
    page.wait_for_function("end => window.heard.at(-1).time >= end", arg=end)
    began, sides = page.evaluate(_BETWEEN, [start, end])
    return Sound(began, np.array(sides))


def record(page, seconds=0.3):
    """What comes out next, once fades have ended."""
    start = audio_clock(page) + _FADES_END_SECONDS
    return sound_between(page, start, start + seconds)


def expect_sound(page):
    """Fail unless the page has played something audible, or soon does."""
    page.wait_for_function("() => window.heard.some(({ sides }) => sides[0].some((sample) => sample > 0.01))")


def times(samples):
    """Where in the recording each of these samples of `CLOCK` is."""
    return (np.abs(samples[0]) / GAIN - 0.1) / 0.01


def roughness(samples):
    return np.abs(np.diff(samples[0])).max()


def windowed_scores():
    """Scores for the track "clock", which is silent in second 3, has its worst SDR in 31 and its worst SIR in 12."""
    sdr, sir = ([None if n == 3 else -9.0 if n == bad else 5.0 for n in range(SECONDS)] for bad in (31, 12))
    windows = Windows(1.0, tuple(sdr), (7.0,) * SECONDS, tuple(sir), (8.0,) * SECONDS)
    row = Row("time", ("clock",), sdr=5.0, sdr_gain=6.0, mixture_sdr=-1.0, windows=windows)
    return Scores((row,), metric="museval")
