"""Bringing references, mixture and estimates to one rate, channel count, timing, level and span."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.audio.repair import repaired
from separation.errors import InputError
from separation.evaluation.levels import find_levels, has_swapped_channels
from separation.evaluation.misfits import likely_cause
from separation.limits import check_reference_count
from separation.models._kernels.cores import on_all_cores
from separation.references.conform import Conformed, conform_all, fit_length, moved_notice, shifted
from separation.references.offsets import REACH_SECONDS, commonest_lag
from separation.references.sums import (
    SortedSources,
    find_repeats,
    find_sums,
    has_sound,
    listed,
    sort_sources,
    sum_notice,
    sum_of,
)

# Resampling may round a length by a sample or two.
ROUNDING_FRAMES = 2


@dataclass(frozen=True)
class Lack:
    """What a reference's file cannot hold. It is taken out of the estimate too, or it would count as an error.

    `rate` is the sample rate of a reference that has a lower one than the mixture, and so lacks the treble. `width`
    says whether the reference lacks the differences between the channels.
    """

    rate: int | None = None
    width: bool = False

    def __bool__(self) -> bool:
        return bool(self.rate or self.width)

    def __or__(self, other: "Lack") -> "Lack":
        return Lack(min(filter(None, (self.rate, other.rate)), default=None), self.width or other.width)

    def remove(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """Return samples of shape (channels, frames) without what the reference lacks."""
        if self.width:
            samples = np.broadcast_to(samples.mean(axis=0), samples.shape)
        if self.rate:
            samples = fit_length(Audio(samples, rate).resample(self.rate).resample(rate), samples.shape[1]).samples
        return samples


@dataclass(frozen=True, kw_only=True)
class Aligned:
    """A mixture and the references that can be scored, all of one shape, in time and level with the mixture."""

    mixture: Audio
    references: Mapping[str, Audio]  # These hold each sound once.
    names: tuple[str, ...]  # These are of all the references that were given, in their order.
    notices: tuple[str, ...]
    sums: Mapping[str, Audio] = field(default_factory=dict)  # These references are sums or copies of others.
    parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # This says what each of `sums` is made of.
    mixes: tuple[str, ...] = ()  # These references are the mixture itself.
    lacks: Mapping[str, Lack] = field(default_factory=dict)
    gains: Mapping[str, float] = field(default_factory=dict)  # These were applied. Gains of 1 are left out.
    lags: Mapping[str, int] = field(default_factory=dict)  # Each reference was moved later by so many samples.
    start: int = 0  # This is the first sample that all the recordings hold.
    unexplained: float = 0.0  # This share of the mixture's energy is in no reference.
    added_up: bool = False  # This is true if no mixture was known, so that it is the references' sum.
    centred: bool = False  # This is true if DC offsets were taken out.
    refusal: str | None = None

    @property
    def span(self) -> slice:
        """The samples of the mixture that all the references hold too."""
        return slice(self.start, self.mixture.frames)


def align_references(references: Mapping[str, Audio], mixture: Audio | None) -> Aligned:
    """Fit the references to the mixture, which is their sum when there is none."""
    check_recordings(references, "references", mixture)
    named = _named(references)
    notices = [notice for reference in named.values() for notice in reference.notices]
    mixture = mixture and repaired(mixture)
    with_offset = [f"“{name}”" for name in _with_dc_offset(named)]
    if mixture and dc_offset(mixture):
        with_offset.append("the mixture")
    if with_offset:
        notices.append(_dc_notice(with_offset))
        named, mixture = {name: without_dc(audio) for name, audio in named.items()}, mixture and without_dc(mixture)
    roles = sort_sources(named, mixture)
    check_reference_count(len(roles.sources))
    aligned = Aligned(
        mixture=roles.mixture,
        references={},
        names=tuple(named),
        notices=(*notices, *roles.notices),
        mixes=tuple(name for name in named if name not in roles.references),
        added_up=not (mixture or roles.mixture_name),
        centred=bool(with_offset),
    )
    sounding = {name: reference for name, reference in roles.references.items() if has_sound(reference)}
    if sounding and not has_sound(roles.mixture):
        raise InputError(f"{roles.mixture.label} is silent, so nothing can be scored: give these references' mixture.")
    if aligned.added_up:
        return _trimmed(aligned, roles, conform_all(sounding, roles.mixture, move=False))
    conformed = _placed(sounding, roles.mixture)
    if are_strangers(conformed):
        refusal = misfit_notice("The references are not in the mixture, so there are no scores", conformed.values())
        return replace(aligned, notices=(refusal,), refusal=refusal)
    return _levelled(_trimmed(aligned, roles, conformed))


def _trimmed(aligned: Aligned, roles: SortedSources, conformed: Mapping[str, Conformed]) -> Aligned:
    """Add the references that are in the mixture, over the span that all share, with sums and copies set apart."""
    mixture, notices = aligned.mixture, list(aligned.notices)
    for name, reference in conformed.items():
        if reference.present is False:
            notices.append(misfit_notice(f"“{name}” is not in the mixture, so it has no score", [reference]))
            continue
        notices += reference.notices
        if reference.present is None:
            notices.append(f"“{name}” is too faint to be found in the mixture, so its scores may mean little.")
    present = {name: reference for name, reference in conformed.items() if reference.present is not False}
    span, cut_notices = shared_span(slice(0, mixture.frames), present.values(), mixture.rate)
    cut = {name: fit_length(reference.audio, span.stop) for name, reference in present.items()}
    cut = {name: reference for name, reference in cut.items() if reference.samples[:, span].any()}
    silent = [name for name in roles.references if name not in cut and (name in present or name not in conformed)]
    notices += [*cut_notices, *(f"“{name}” is silent, so it has no score." for name in silent)]
    parts = {name: members for name, members in roles.sums.items() if {name, *members} <= set(cut)}
    if len({reference.lag for reference in present.values()}) > 1:
        # A sum may only show now that its parts are in time with each other.
        parts = find_sums(cut)
        notices += [sum_notice(name, members) for name, members in parts.items() if name not in roles.sums]
    repeats = find_repeats({name: reference for name, reference in cut.items() if name not in parts})
    notices += [f"“{name}” is the same sound as “{first}”, so it counts once." for name, first in repeats.items()]
    parts = {name: tuple(dict.fromkeys(repeats.get(part, part) for part in members)) for name, members in parts.items()}
    parts |= {name: (first,) for name, first in repeats.items()}
    return replace(
        aligned,
        mixture=fit_length(mixture, span.stop),
        references={name: reference for name, reference in cut.items() if name not in parts},
        notices=tuple(notices),
        sums={name: cut[name] for name in parts},
        parts=parts,
        lacks={name: _lack_of(roles.references[name], mixture) for name in cut},
        lags={name: present[name].lag for name in cut},
        start=span.start,
    )


def _lack_of(reference: Audio, mixture: Audio) -> Lack:
    is_narrower = mixture.channels > 1 and reference.channels != mixture.channels
    return Lack(reference.rate if reference.rate < mixture.rate else None, is_narrower)


def shared_span(span: slice, recordings: Iterable[Conformed], rate: int, *, slack: int = 0) -> tuple[slice, list[str]]:
    """Return the part of a span that all the recordings hold, and a notice if their lengths differ.

    A recording that ends no more than `slack` samples early does not shorten the span.
    """
    recordings = list(recordings)
    ends = [span.stop, *(recording.audio.frames for recording in recordings)]
    start = max([span.start, *(recording.lag for recording in recordings)])
    stop = min(ends) if span.stop - min(ends) > slack else span.stop
    if stop <= start and recordings:
        raise InputError("The recordings share no stretch of time, so nothing can be scored: check their lengths.")
    if max(ends) - stop <= ROUNDING_FRAMES:
        return slice(start, stop), []
    return slice(start, stop), [f"The lengths differ, so the {(stop - start) / rate:.2f} s that all share were scored."]


def _levelled(aligned: Aligned) -> Aligned:
    """Bring the references to their levels in the mixture, on which the oracle, sums and museval's SDR depend."""
    if not aligned.references:
        return aligned
    span, lacks = np.s_[:, aligned.span], dict(aligned.lacks)
    mono = [lacks[name].width for name in aligned.references]
    sources = [reference.samples[span] for reference in aligned.references.values()]
    levels = find_levels(sources, aligned.mixture.samples[span], mono)
    gains = dict(zip(aligned.references, levels.gains, strict=True))
    references = {name: _scaled(reference, gains[name]) for name, reference in aligned.references.items()}
    if levels.panned:
        lacks |= {name: replace(lacks[name], width=False) for name in references}
    sums = dict(aligned.sums)
    for name, members in aligned.parts.items():
        together = sum_of(references[part] for part in members).samples[span]
        gains[name] = find_levels([sums[name].samples[span]], together, [False]).gains[0]
        sums[name] = _scaled(sums[name], gains[name])
    changed = {
        name: float(np.copysign(np.sqrt(np.mean(by_channel**2)), by_channel.sum()))
        for name, by_channel in gains.items()
        if any(by_channel != 1)
    }
    notices = (*aligned.notices, _level_notice(changed)) if changed else aligned.notices
    # A room hides its sources from a fit that has no filters, so what that fit leaves over means nothing.
    unexplained = 0.0 if any(mono) and not levels.panned else levels.unexplained
    return replace(
        aligned, references=references, sums=sums, lacks=lacks, gains=changed, unexplained=unexplained, notices=notices
    )


def _scaled(audio: Audio, gains: np.ndarray) -> Audio:
    return replace(audio, samples=audio.samples * gains[:, None].astype(np.float32)) if any(gains != 1) else audio


def _level_notice(gains: Mapping[str, float]) -> str:
    amounts = (f"{20 * np.log10(abs(gain)):+z.1f} dB" + (", inverted" if gain < 0 else "") for gain in gains.values())
    were = "was brought to its level" if len(gains) == 1 else "were brought to their levels"
    return f"{listed(gains, most=len(gains))} {were} in the mixture ({'; '.join(amounts)})."


def conform_estimates(estimates: Mapping[str, Audio], mixture: Audio, *, centred: bool) -> dict[str, Conformed]:
    """Return stems from elsewhere at the mixture's rate, channel count and timing, and without DC offsets.

    If `centred` is true, even an offset that is too small to matter is taken out, as it was from the references.
    """
    check_recordings(estimates, "estimates")
    named = _named(estimates)
    with_offset = list(named) if centred else _with_dc_offset(named)
    conformed = _placed(named | {name: without_dc(named[name]) for name in with_offset}, mixture)
    for name, stem in conformed.items():
        removed = [_dc_notice([f"the stem “{name}”"])] if name in with_offset and not centred else []
        conformed[name] = replace(stem, notices=(*named[name].notices, *removed, *stem.notices))
    return conformed


def retimed(
    references: Mapping[str, Audio], aligned: Aligned, estimates: Mapping[str, Conformed]
) -> tuple[dict[str, Audio], list[str]]:
    """Return the references, with any moved that are out of time with the estimates' sum, and a notice for each.

    With no mixture to go by, such a reference shows only against its leakage into the other estimates.
    """
    present = [stem for stem in estimates.values() if stem.present]
    timed, notices = dict(references), []
    if present:
        usual_lag = commonest_lag([stem.lag for stem in present])
        total = sum_of(stem.audio for stem in present if stem.lag == usual_lag)
        for name, reference in conform_all(aligned.references, total).items():
            if reference.present and reference.lag:
                timed[name] = shifted(timed[name], round(reference.lag * timed[name].rate / total.rate))
                notices.append(moved_notice(reference.audio, reference.lag / total.rate))
    return timed, notices


def are_strangers(conformed: Mapping[str, Conformed]) -> bool:
    """Return whether no recording is in the mixture, although there are several, or one that is loud enough to tell."""
    present = [recording.present for recording in conformed.values() if has_sound(recording.audio)]
    return True not in present and (False in present or len(present) > 2)


def misfit_notice(finding: str, recordings: Iterable[Conformed]) -> str:
    """Return a finding about recordings that are not in the mixture, with the likely cause or else with some advice."""
    cause = next((recording.cause for recording in recordings if recording.cause), None)
    advice = f"check that all files are of one recording, and start within {REACH_SECONDS} s of each other"
    return f"{finding}. {cause}" if cause else f"{finding}: {advice}."


def _placed(recordings: Mapping[str, Audio], mixture: Audio) -> dict[str, Conformed]:
    """Return the recordings in time with the mixture, and with left and right as it has them."""
    conformed = conform_all(recordings, mixture)
    for name, recording in conformed.items():
        cause = None if recording.present or not has_sound(recording.audio) else likely_cause(recordings[name], mixture)
        if cause:
            conformed[name] = replace(recording, present=False, cause=cause)
        elif has_swapped_channels(recording.audio.samples, mixture.samples):
            audio = replace(recording.audio, samples=recording.audio.samples[::-1])
            notice = f"The left and right channels of {audio.label} were swapped, to be as in the mixture."
            conformed[name] = replace(recording, audio=audio, notices=(*recording.notices, notice))
    return conformed


def _with_dc_offset(recordings: Mapping[str, Audio]) -> list[str]:
    offsets = on_all_cores(dc_offset, list(recordings.values()))
    return [name for name, offset in zip(recordings, offsets, strict=True) if offset]


def _dc_notice(labels: list[str]) -> str:
    return (
        f"The DC offset of {listed(labels, quoted=False)} is left out of the scores. mir_eval and museval count it: "
        "subtract each file's mean to get these figures from them."
    )


def check_recordings(recordings: Mapping[str, Audio], noun: str, mixture: Audio | None = None) -> None:
    """Refuse references or estimates that are not some recordings by name, and a mixture that is no recording."""
    if not isinstance(recordings, Mapping) or not all(isinstance(audio, Audio) for audio in recordings.values()):
        raise InputError(f'The {noun} must map names to Audio, such as {{"drums": load("drums.flac")}}.')
    if not recordings:
        raise InputError(f"There are no {noun} to score with: give at least one.")
    if mixture is not None and not isinstance(mixture, Audio):
        raise InputError("The mixture must be an Audio: use load(path) or Audio(samples, rate).")


def _named(recordings: Mapping[str, Audio]) -> dict[str, Audio]:
    """Return each recording under the name of its key, repaired, and with only the notices of that repair."""
    return {str(name): repaired(replace(audio, name=str(name), notices=())) for name, audio in recordings.items()}
