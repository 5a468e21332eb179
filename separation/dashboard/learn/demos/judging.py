"""Lessons 2, 10 and 11: the oracle, the scores, and where the methods stop."""

from dataclasses import replace
from functools import cache

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.parameters import Parameter
from separation.dashboard.learn.demos.base import Demo, Observation, Reading, choice, clip_of
from separation.dashboard.widgets.glossary import define
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.pictures import picture
from separation.display.figures.spectrograms import spectrograms
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.scores import Row

_MIXTURE_PHASE, _RANDOM_PHASE, _TRUE_PHASE = "the mixture's", "random", "the violin's own"
_CASES = {"no echo": "cocktail", "reverberation": "room", "overlapping partials": "unison", "moving voices": "moving"}
# The two stems of equal SDR in lesson 10 each have one fault, at this level against the target.
_EQUAL_FAULT_DB = -8.0
_BURST_START_SECONDS = 3.25


def masks(*, frame: str, phase: str) -> Observation:
    """Take the violin out of a duet with the ideal ratio mask, at a window length and with a phase."""
    duet, milliseconds = clip_of("glides", 6.0), float(frame.removesuffix(" ms"))
    mixture = duet.recording.mixture
    stft = Stft.lasting(milliseconds, mixture.rate)
    violin, flute = (stft.forward(source.samples) for source in duet.recording.references.values())
    X = violin + flute
    mask = np.abs(violin) ** 2 / (np.abs(flute) ** 2 + np.abs(violin) ** 2 + 1e-20)
    if phase == _RANDOM_PHASE:
        angles = np.random.default_rng(0).uniform(0, 2 * np.pi, X.shape)
    else:
        angles = np.angle(X if phase == _MIXTURE_PHASE else violin)
    estimate = Audio(stft.inverse(mask * np.abs(X) * np.exp(1j * angles), mixture.frames), mixture.rate)
    sdr = float(duet.scorer.projectors[0].measure(estimate.samples).sdr[0, 0])
    pictures = {
        "Mixture": picture(np.abs(X[0]), stft),
        "Under the violin's ideal ratio mask": picture((mask * np.abs(X))[0], stft),
    }
    return Observation(
        readings=[
            Reading("SDR (uses the references)", sdr, "dB", f"{define('SDR')} {define('uses the references')}"),
            Reading("FFT size", stft.size, "", "The window's length in samples.", 0),
        ],
        solved=phase == _MIXTURE_PHASE and sdr >= 17,
        figures={"": spectrograms(pictures, log_frequency=True, row_height=110)},
        sounds={"Masked": estimate, "The true violin": duet.recording.references["slide"]},
        recording=duet.recording,
        settings=duet.settings("nmf", frame_ms=milliseconds),
    )


@cache
def _parts_of_real_estimate() -> dict[str, Audio]:
    """Return the target, the interference and the artefacts in the clarinet that NMF takes out of a duet."""
    duet = clip_of("duet", 6.0)
    result, duet_scores = duet.run(duet.settings("nmf"))
    return duet.scorer.parts(duet.scorer.estimate(result.stems, duet_scores["clarinet"].stems), "clarinet")


def _at_level(fault: np.ndarray, decibels: float) -> np.ndarray:
    """Return a fault, scaled so that its energy is `decibels` above the target's."""
    target = _parts_of_real_estimate()["target"].samples
    return fault * (10 ** (decibels / 20) * np.linalg.norm(target) / np.linalg.norm(fault))


def _score_clarinet(estimate: Audio, metric: str = "sources", measures: tuple[str, ...] = ()) -> Row:
    scorer = clip_of("duet", 6.0).scorer
    return scorer.score({"clarinet": estimate}, ceiling=False, metric=metric, measures=measures)["clarinet"]


@cache
def equal_sdr_pair() -> dict[str, tuple[Audio, Row]]:
    """Return two stems of equal SDR, with their scores: one has only interference, and the other only artefacts."""
    clarinet, piano = (clip_of("duet", 6.0).recording.references[name] for name in ("clarinet", "piano"))
    faults = {"A, with the piano": piano, "B, with artefacts": _parts_of_real_estimate()["artefacts"]}
    stems = {}
    for name, fault in faults.items():
        samples = fault.samples[:, : clarinet.frames]
        gain = 10 ** (_EQUAL_FAULT_DB / 20) * np.linalg.norm(clarinet.samples) / np.linalg.norm(samples)
        # bss_eval counts a little of the fault as the target, so the gain is corrected by what it measures.
        first_sdr = _score_clarinet(Audio(clarinet.samples + gain * samples, clarinet.rate)).sdr or 0.0
        gain *= 10 ** ((first_sdr + _EQUAL_FAULT_DB) / 20)
        stems[name] = Audio(clarinet.samples + gain * samples, clarinet.rate)
    return {name: (stem, _score_clarinet(stem, measures=LISTENER_MEASURES)) for name, stem in stems.items()}


def scores(*, interference: float, artefacts: float, level: float, burst: bool) -> Observation:
    """Score an estimate whose faults the student sets, with bss_eval and with museval's metric."""
    duet = clip_of("duet", 6.0)
    parts = _parts_of_real_estimate()
    clarinet = parts["target"]
    samples = clarinet.samples + _at_level(parts["interference"].samples, interference)
    samples += _at_level(parts["artefacts"].samples, artefacts)
    if burst:
        noise = np.random.default_rng(0).standard_normal(clarinet.rate // 2)
        start = round(_BURST_START_SECONDS * clarinet.rate)
        samples[0, start : start + len(noise)] += _at_level(noise, -3)
    estimate = Audio(samples * 10 ** (level / 20), clarinet.rate)

    whole, framewise = _score_clarinet(estimate), _score_clarinet(estimate, "museval")
    assert framewise.windows
    sdr, sir, sar = whole.sdr or 0.0, whole.sir or 0.0, whole.sar or 0.0
    by_second = np.array(framewise.windows.sdr, float)
    lines = {"museval's SDR of each second": by_second, "SDR of the whole signal": np.full(len(by_second), sdr)}
    figure = curves(lines, at=np.arange(len(by_second)) + 0.5, x=SECONDS, y="SDR (dB)", height=220)
    # The clarinet rests in the first second, whose SDR is so low that it would flatten the rest of the curve.
    figure.update_yaxes(range=[-15, 40])
    pair = equal_sdr_pair()
    pair_scores = [f"{name}: SDR {row.sdr:.1f} dB, quality {row.quality:.0f}." for name, (_, row) in pair.items()]
    return Observation(
        readings=[
            Reading("SDR", sdr, "dB", define("SDR")),
            Reading("SIR", sir, "dB", define("SIR")),
            Reading("SAR", sar, "dB", define("SAR")),
            Reading("museval's SDR", framewise.sdr or 0.0, "dB", "The median of each second's SDR, with no filter."),
        ],
        solved=sir >= 25 and sdr <= 5,
        figures={"": figure},
        sounds={
            "Your estimate": estimate,
            "Its parts": parts,
            **{name: stem for name, (stem, _) in pair.items()},
        },
        recording=duet.recording,
        settings=duet.settings("nmf"),
        remark=" ".join(pair_scores),
    )


def limits(*, case: str, family: str) -> Observation:
    """Separate a hard recording with NMF, or with the kind of ICA that suits it best."""
    clip = clip_of(_CASES[case])
    has_microphones = clip.recording.mixture.channels > 1
    if family == "NMF":
        settings = clip.settings("nmf", stems=len(clip.recording.references), iterations=50)
    elif not has_microphones:
        settings = clip.settings("tf-ica")
    else:
        settings = clip.settings("ilrma" if case == "reverberation" else "ica")
    seen = clip.observe(settings, *clip.run(settings))
    return replace(seen, solved=family == "ICA" and has_microphones and seen.readings[0].value < 3)


def _fault_slider(name: str, what: str) -> Parameter:
    help = f"The level of {what}, against the target's."
    return Parameter(name, float, -20.0, help, label=name.capitalize(), low=-40, high=0, step=2, unit="dB")


_WINDOW_LENGTHS = [f"{length} ms" for length in (6, 12, 23, 46, 93, 186, 372, 743)]
MASKS = Demo(
    (
        choice("frame", "Window length", "The hop is a quarter of it.", *_WINDOW_LENGTHS),
        choice("phase", "Phase", define("phase"), _MIXTURE_PHASE, _RANDOM_PHASE, _TRUE_PHASE),
    ),
    masks,
)
SCORES = Demo(
    (
        _fault_slider("interference", "the piano that is left"),
        _fault_slider("artefacts", "the sound that belongs to no source"),
        Parameter(
            "level", float, 0.0, "Turns the whole estimate down.", label="Level", low=-12, high=0, step=2, unit="dB"
        ),
        Parameter("burst", bool, False, "Adds half a second of loud noise.", label="One bad second"),
    ),
    scores,
)
LIMITS = Demo(
    (
        choice("case", "Recording", "The first is ICA's best case. Each of the others has one trouble.", *_CASES),
        choice("family", "Family", "ICA is FastICA; ILRMA in the room; spectrogram ICA on one channel.", "ICA", "NMF"),
    ),
    limits,
    runs_ahead=True,
)
