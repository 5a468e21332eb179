"""Bringing references, mixture and estimates to one rate, channel count, timing, level and span."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import multimode

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.audio.repair import repaired
from separation.errors import InputError
from separation.evaluation.levels import find_levels, has_swapped_channels
from separation.evaluation.misfits import likely_cause
from separation.limits import check_reference_count
from separation.references.conform import Conformed, conform_all, fit_length, moved_notice, shifted
from separation.references.sums import find_repeats, find_sums, listed, sort_sources, sum_notice, sum_of

# Resampling may round a length by a sample or two.
ROUNDING_FRAMES = 2


@dataclass(frozen=True)
class Lack:
    """What a reference's file cannot hold. It is taken out of the estimate too, or it would count as error."""

    rate: int | None = None  # of a reference that is slower than the mixture, and so lacks the treble
    width: bool = False  # whether it lacks the differences between the channels

    def __bool__(self) -> bool:
        return bool(self.rate or self.width)

    def __or__(self, other: "Lack") -> "Lack":
        return Lack(min(filter(None, (self.rate, other.rate)), default=None), self.width or other.width)

    def remove(self, samples: np.ndarray, rate: int) -> np.ndarray:
        if self.width:
            samples = np.broadcast_to(samples.mean(axis=0), samples.shape)
        if self.rate:
            samples = fit_length(Audio(samples, rate).resample(self.rate).resample(rate), samples.shape[1]).samples
        return samples


@dataclass(frozen=True, kw_only=True)
class Aligned:
    """A mixture and the references that can be scored, all of one shape, on the mixture's time axis and level."""

    mixture: Audio
    references: Mapping[str, Audio]  # each sound once
    notices: tuple[str, ...]
    sums: Mapping[str, Audio] = field(default_factory=dict)  # the references that are sums or copies of others
    parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # of each of `sums`
    mixes: tuple[str, ...] = ()  # the references that are the mixture
    lacks: Mapping[str, Lack] = field(default_factory=dict)
    gains: Mapping[str, float] = field(default_factory=dict)  # that were applied, where they are not 1
    lags: Mapping[str, int] = field(default_factory=dict)  # by how many samples each was moved later
    start: int = 0  # the first sample that all hold
    unexplained: float = 0.0  # the share of the mixture that is in no reference
    added_up: bool = False  # whether the mixture is only the references' sum
    centred: bool = False  # whether DC offsets were taken out
    refusal: str | None = None


def align_references(references: Mapping[str, Audio], mixture: Audio | None) -> Aligned:
    """Fit the references to the mixture, which is their sum when there is none."""
    named, notices = _named(references, "references")
    if mixture is not None and not isinstance(mixture, Audio):
        raise InputError("The mixture must be an Audio: use load(path) or Audio(samples, rate).")
    mixture = mixture and repaired(mixture)
    offset = [each.label for each in named.values() if dc_offset(each)]
    offset += ["the mixture"] * bool(mixture and dc_offset(mixture))
    if offset:
        notices.append(_dc_notice(offset))
        named, mixture = {name: without_dc(each) for name, each in named.items()}, mixture and without_dc(mixture)
    roles = sort_sources(named, mixture)
    check_reference_count(len(roles.sources))
    added_up, mixture = not (mixture or roles.mixture_name), roles.mixture
    heard = {name: each for name, each in roles.references.items() if each.peak}
    if heard and not mixture.peak:
        raise InputError(f"{mixture.label} is silent, so nothing can be scored: give the mixture of these references.")
    conformed = conform_all(heard, mixture, move=False) if added_up else _placed(heard, mixture)
    mixes = tuple(name for name in named if name not in roles.references)
    if are_strangers(conformed):
        refusal = "The references are not in the mixture, so there are no scores" + advice_on(
            list(heard.values()), mixture, "check that they are of the same part of it"
        )
        return Aligned(mixture=mixture, references={}, notices=(refusal,), mixes=mixes, refusal=refusal)
    notices += roles.notices
    for name, each in conformed.items():
        if each.found is False:
            advice = advice_on([heard[name]], mixture, "check that it is of this recording")
            notices.append(f"“{name}” is not in the mixture, so it has no score{advice}")
        else:
            doubt = f"“{name}” is too faint to be found in the mixture, so its scores may mean little."
            notices += [*each.notices, *[doubt] * (each.found is None)]
    present = {name: each for name, each in conformed.items() if each.found is not False}
    start = max([0, *(each.lag for each in present.values())])
    lengths = [mixture.frames, *(each.audio.frames for each in present.values())]
    if (stop := min(lengths)) <= start and present:
        raise InputError("The recordings share no stretch of time, so nothing can be scored: check their lengths.")
    if max(lengths) - stop > ROUNDING_FRAMES:
        notices.append(lengths_notice((stop - start) / mixture.rate))
    cut = {name: fit_length(each.audio, stop) for name, each in present.items()}
    cut = {name: each for name, each in cut.items() if each.samples[:, start:].any()}
    silent = (name for name in roles.references if name not in cut and (name in present or name not in heard))
    notices += [f"“{name}” is silent, so it has no score." for name in silent]
    parts = {name: members for name, members in roles.sums.items() if {name, *members} <= set(cut)}
    if len({each.lag for each in present.values()}) > 1:
        parts = find_sums(cut)
        notices += [sum_notice(name, members) for name, members in parts.items() if name not in roles.sums]
    repeats = find_repeats({name: each for name, each in cut.items() if name not in parts})
    notices += [f"“{name}” is the same sound as “{first}”, so it counts once." for name, first in repeats.items()]
    parts = {name: tuple(dict.fromkeys(repeats.get(each, each) for each in members)) for name, members in parts.items()}
    parts |= {name: (first,) for name, first in repeats.items()}
    lacks = {
        name: Lack(each.rate if each.rate < mixture.rate else None, each.channels != mixture.channels > 1)
        for name, each in heard.items()
    }
    return _levelled(
        Aligned(
            mixture=fit_length(mixture, stop),
            references={name: each for name, each in cut.items() if name not in parts},
            notices=tuple(notices),
            sums={name: cut[name] for name in parts},
            parts=parts,
            mixes=mixes,
            lacks=lacks,
            lags={name: present[name].lag for name in cut},
            start=start,
            added_up=added_up,
            centred=bool(offset),
        )
    )


def conform_estimates(estimates: Mapping[str, Audio], mixture: Audio, *, centred: bool) -> dict[str, Conformed]:
    """Stems from elsewhere at the mixture's rate, channel count and timing. `centred` takes out even a small DC."""
    named, _ = _named(estimates, "estimates")
    offset = {name for name, each in named.items() if dc_offset(each)}
    conformed = _placed(
        {name: without_dc(each) if centred or name in offset else each for name, each in named.items()}, mixture
    )
    for name, each in conformed.items():
        if each.found is not True and each.audio.peak and (cause := likely_cause([named[name]], mixture)):
            each = replace(each, found=False, cause=cause)
        removed = [_dc_notice([f"the stem “{name}”"])] * (name in offset and not centred)
        conformed[name] = replace(each, notices=(*named[name].notices, *removed, *each.notices))
    return conformed


def align_estimates(estimates: Mapping[str, Audio], mixture: Audio) -> tuple[dict[str, Audio], list[str]]:
    """Stems from elsewhere, ready to be played beside the mixture, and notices."""
    conformed = conform_estimates(estimates, mixture, centred=False)
    return {name: each.audio for name, each in conformed.items()}, [n for c in conformed.values() for n in c.notices]


def are_strangers(conformed: Mapping[str, Conformed]) -> bool:
    """Whether none of the recordings is in the mixture, although there are several, or one that is loud enough."""
    found = [each.found for each in conformed.values() if each.audio.peak]
    return True not in found and (False in found or len(found) > 2)


def retimed(
    references: Mapping[str, Audio], aligned: Aligned, estimates: Mapping[str, Conformed]
) -> tuple[dict[str, Audio], list[str]]:
    """With no mixture to go by, a reference that is out of line shows against its leakage into the other estimates."""
    found = [each for each in estimates.values() if each.found]
    shared = min(multimode(each.lag for each in found), key=abs, default=0)
    timed, notices = dict(references), []
    if found:
        steady = sum_of(each.audio for each in found if each.lag == shared)
        for name, each in conform_all(aligned.references, steady).items():
            if each.found and each.lag:
                timed[name] = shifted(timed[name], round(each.lag * timed[name].rate / steady.rate))
                notices.append(moved_notice(each.audio, each.lag / steady.rate))
    return timed, notices


def advice_on(recordings: list[Audio], mixture: Audio, otherwise: str) -> str:
    """Return the end of a message about recordings that do not fit: the likely cause, or else some general advice."""
    cause = likely_cause(recordings, mixture)
    return f". {cause}" if cause else f": {otherwise}."


def lengths_notice(seconds: float) -> str:
    return f"The lengths differ, so the {seconds:.2f} s that all share were scored."


def _placed(recordings: Mapping[str, Audio], mixture: Audio) -> dict[str, Conformed]:
    """In time with the mixture, and with left and right as it has them."""
    conformed = conform_all(recordings, mixture)
    for name, each in conformed.items():
        if has_swapped_channels(each.audio.samples, mixture.samples):
            audio = replace(each.audio, samples=each.audio.samples[::-1])
            notice = f"The left and right channels of {audio.label} were swapped, to be as in the mixture."
            conformed[name] = replace(each, audio=audio, notices=(*each.notices, notice))
    return conformed


def _levelled(aligned: Aligned) -> Aligned:
    """The references at their levels in the mixture, which the oracle, their sums and museval's SDR depend on."""
    if aligned.added_up or not aligned.references:
        return aligned
    span, lacks = np.s_[:, aligned.start :], dict(aligned.lacks)
    mono = [lacks[name].width for name in aligned.references]
    levels = find_levels(
        [each.samples[span] for each in aligned.references.values()], aligned.mixture.samples[span], mono
    )
    gains = dict(zip(aligned.references, levels.gains, strict=True))
    references = {name: _scaled(each, gains[name]) for name, each in aligned.references.items()}
    if levels.panned:
        lacks |= {name: replace(lacks[name], width=False) for name in references}
    sums = dict(aligned.sums)
    for name, members in aligned.parts.items():
        together = sum_of(references[each] for each in members).samples[span]
        gains[name] = find_levels([sums[name].samples[span]], together, [False]).gains[0]
        sums[name] = _scaled(sums[name], gains[name])
    changed = {
        name: float(np.copysign(np.sqrt(np.mean(each**2)), each.sum()))
        for name, each in gains.items()
        if any(each != 1)
    }
    notices = aligned.notices
    if changed:
        amounts = (f"{20 * np.log10(abs(gain)):+z.1f} dB{', inverted' * (gain < 0)}" for gain in changed.values())
        were = "was brought to its level" if len(changed) == 1 else "were brought to their levels"
        notices += (f"{listed(changed)} {were} in the mixture ({'; '.join(amounts)}).",)
    # A room hides the references from a fit without filters.
    unexplained = 0.0 if any(mono) and not levels.panned else levels.unexplained
    return replace(
        aligned, references=references, sums=sums, lacks=lacks, gains=changed, unexplained=unexplained, notices=notices
    )


def _scaled(audio: Audio, gains: np.ndarray) -> Audio:
    return replace(audio, samples=audio.samples * gains[:, None].astype(np.float32)) if any(gains != 1) else audio


def _dc_notice(labels: list[str]) -> str:
    return (
        f"The DC offset of {listed(labels, quoted=False)} is left out of the scores. mir_eval and museval count it: "
        "subtract each file's mean to get these figures from them."
    )


def _named(recordings: Mapping[str, Audio], noun: str) -> tuple[dict[str, Audio], list[str]]:
    """Each under its key's name and repaired, and the notices of that repair."""
    if not isinstance(recordings, Mapping) or not all(isinstance(each, Audio) for each in recordings.values()):
        raise InputError(f'The {noun} must map names to Audio, such as {{"drums": load("drums.flac")}}.')
    if not recordings:
        raise InputError(f"There are no {noun} to score with: give at least one.")
    if not all(isinstance(name, str) for name in recordings):
        recordings = {str(name): each for name, each in recordings.items()}
    named = {name: repaired(replace(each, name=name, notices=())) for name, each in recordings.items()}
    return named, [notice for each in named.values() for notice in each.notices]
