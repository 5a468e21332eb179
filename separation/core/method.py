"""What a method declares about itself, and what it is given to work on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Literal

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.fits import Fit
from separation.core.marks import Mark
from separation.core.parameters import HOP, OVERLAPS, REMOVE_DC, SKIP_PAUSES, Parameter, Value, spelled
from separation.errors import InputError
from separation.limits import afford
from separation.progress import Report, unwatched

_FLOAT32_BYTES = 4


@dataclass(frozen=True)
class Task:
    """Everything that a method may see. The references are not here, so no fit can read them.

    `overlap` is the user's choice of hop, if there is one, as the number of windows that cover a sample.
    """

    audio: Audio
    seed: int = 0
    progress: Report = unwatched
    examples: Mapping[str, Audio] = field(default_factory=dict)
    notes: bytes | None = None
    notes_name: str = ""
    marks: tuple[Mark, ...] = ()
    overlap: int | None = None

    def stft(self, milliseconds: float, *, overlap: int = 4) -> Stft:
        """Return the transform with this window length. The user's choice of hop takes the place of `overlap`."""
        stft = Stft.lasting(milliseconds, self.audio.rate, overlap=self.overlap or overlap)
        if self.audio.frames < stft.size:
            raise InputError(
                f"{self.audio.label} is too short: {self.audio.seconds * 1000:.0f} ms do not fill one window of "
                f"{milliseconds:.0f} ms, so use a longer clip or a shorter window length."
            )
        # Any method holds about three arrays of the spectrogram's size.
        self.afford(memory=3 * _FLOAT32_BYTES * stft.bins * stft.frame_count(self.audio.frames))
        return stft

    def spectrogram(
        self, milliseconds: float, *, work: float, rows: int = 128, overlap: int = 4
    ) -> tuple[Stft, np.ndarray]:
        """Return the transform and the magnitudes (bins, frames), if the machine can afford to factorise them.

        `work` is the number of components times the number of iterations, and `rows` is the most rows that H will have.
        """
        stft = self.stft(milliseconds, overlap=overlap)
        frames = stft.frame_count(self.audio.frames)
        # An iteration holds about three spectrograms and five copies of the factors, and takes four matrix products.
        memory = _FLOAT32_BYTES * (3 * stft.bins * frames + 5 * rows * (frames + stft.bins))
        self.afford(memory=memory, operations=8 * stft.bins * frames * work, fewer="components or iterations")
        return stft, stft.magnitude(self.audio.samples)

    def afford(self, *, memory: float = 0, operations: float = 0, fewer: str = "") -> None:
        """Refuse a fit that would exhaust the machine. `fewer` names the parameters that drive its cost."""
        advice = "use a shorter excerpt" + (f" or fewer {fewer}" if fewer else "")
        afford(f"{self.audio.label} at these settings", memory=memory, operations=operations, advice=advice)


@dataclass(frozen=True, kw_only=True)
class Method:
    """The declaration of a method, which is all that the pages, the commands and the manual know of it.

    Attributes
    ----------
    name : str
        What `separate` and the command line call the method.
    title, summary : str
        What a page calls the method, and one sentence on what it does.
    parameters : tuple of Parameter
        The hop and the removal of a DC offset are added to these.
    fit : callable
        ``fit(task, **values)`` returns a `Fit`. It takes every parameter that shapes the fit as a keyword.
    example : str
        The key of the built-in example on which the method's page opens.
    needs : {"examples", "notes"}, optional
        What the method needs beside the recording: solo examples, or a score.
    takes_marks : bool
        Whether marks on the spectrogram steer the fit.
    keeps_pauses : bool
        Whether the method gets the recording with its pauses, because it needs them or reports times. All others
        have the parameter `skip_pauses`.
    page : str
        The address of the page that shows the method.
    order : int
        Lists show the methods by this number, lowest first. A page opens on the first of its methods.
    figures : tuple of str
        The names of the method's special figures. Those that every fit of its kind has are not listed.
    suits : tuple of str
        The kinds of recording for which the advice recommends this method.
    seldom_best : bool
        Whether the method is there for study and seldom gives the best stems. The home page lists it under "More".
    equation, explanation : str
        The model, as one equation in LaTeX and two sentences.
    lesson : int, optional
        The number of the lesson that teaches the method.
    manual : str
        The method's page of the manual, as a path in docs/ without the extension.
    uses_our_stft : bool
        Whether `frame_ms` is the window length of `task.stft`, so that a choice of hop can be offered beside it.
    revision : str
        A digest of a plug-in's code, by which stored results are known to be stale. It is empty for our own methods.
    """

    name: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    fit: Callable[..., Fit]
    example: str
    needs: Literal["examples", "notes"] | None = None
    takes_marks: bool = False
    keeps_pauses: bool = False
    page: str = "plugins"
    order: int = 1000
    figures: tuple[str, ...] = ()
    suits: tuple[str, ...] = ()
    seldom_best: bool = False
    equation: str = ""
    explanation: str = ""
    lesson: int | None = None
    manual: str = "plugins"
    uses_our_stft: bool = True
    revision: str = ""

    def __post_init__(self) -> None:
        parameters = list(self.parameters)
        names = [parameter.name for parameter in parameters]
        if self.uses_our_stft and "frame_ms" in names and HOP.name not in names:
            parameters.insert(names.index("frame_ms") + 1, HOP)
        if REMOVE_DC.name not in names:
            parameters.append(REMOVE_DC)
        if SKIP_PAUSES.name not in names and not self.keeps_pauses:
            parameters.append(SKIP_PAUSES)
        object.__setattr__(self, "parameters", tuple(parameters))

    def run(self, task: Task, values: Mapping[str, Value]) -> Fit:
        """Fit the model with the values that shape the fit. The hop reaches the method through `task.stft`."""
        values = {name: value for name, value in values.items() if name not in (REMOVE_DC.name, SKIP_PAUSES.name)}
        hop = values.pop(HOP.name, None) if HOP in self.parameters else None
        return self.fit(replace(task, overlap=OVERLAPS.get(str(hop))), **values)

    def checked(self, given: Mapping[str, object]) -> dict[str, Value]:
        """Return the given values, checked and under their parameters' own names, however those were spelt."""
        declared = {parameter.name: parameter for parameter in self.parameters}
        values = {}
        for given_name, value in given.items():
            name = spelled(given_name, declared)
            if name is None:
                guesses = get_close_matches(given_name, declared, n=1)
                advice = f"did you mean {guesses[0]}?" if guesses else f"it takes {', '.join(declared)}."
                raise InputError(f"{self.name} has no parameter “{given_name}”: {advice}")
            values[name] = declared[name].check(value)
        return values

    def resolve(self, given: Mapping[str, object]) -> dict[str, Value]:
        """Return every parameter's value: the given ones checked, and the others at their defaults."""
        return {parameter.name: parameter.default for parameter in self.parameters} | self.checked(given)

    def split(self, values: Mapping[str, Value]) -> tuple[dict[str, Value], dict[str, Value]]:
        """Return the values that shape the fit, and those that only group its components."""
        regrouping = {parameter.name for parameter in self.parameters if parameter.regroups}
        return (
            {name: value for name, value in values.items() if name not in regrouping},
            {name: value for name, value in values.items() if name in regrouping},
        )
