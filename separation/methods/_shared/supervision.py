"""What Supervised NMF and Deep NMF share: their parameters, and the templates that they learn from solo examples."""

import hashlib
import threading
from collections import OrderedDict

import numpy as np

from separation.audio import Audio
from separation.audio.names import distinct
from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.grouping import RESIDUAL, grouping_parameters
from separation.core.method import Task
from separation.core.parameters import Parameter
from separation.errors import InputError
from separation.models.network import Network
from separation.models.remixes import train_on_remixes
from separation.models.supervised_nmf import fit_supervised_nmf, learn_templates
from separation.progress import Progress, Report

_MOST_EXAMPLES = 16
_MOST_FRAMES = 3000  # of each example, spread over all of it, which bounds the memory
_KEPT_NETWORKS = 8
# The rest were tuned by hand on the Bach10 chorales.
_PAUSE_LEVEL = 0.05  # frames of an example that are this far below its loud ones are not learnt from
_FREE_BESIDE_ONE_EXAMPLE = 6
_NETWORK_HERTZ = 6500  # the network reads the spectrum up to here
_SPARSITY = 0.15

_networks: OrderedDict[bytes, Network] = OrderedDict()
_lock = threading.Lock()

COMMON_PARAMETERS = (
    Parameter(
        "components", int, 64, "How many templates to learn from each example.", label="Templates each", low=1, high=256
    ),
    Parameter(
        "free",
        int,
        None,
        "Components that are learnt from the mixture and take the rest, as the residual; automatic is 6 beside a "
        "single example, and otherwise none.",
        label="Free components",
        high=64,
        basic=True,
    ),
    Parameter(
        "adapt",
        float,
        0.0,
        "How far the templates may move towards the mixture: 0 keeps them fixed, 1 frees them.",
        label="Adapt",
        high=1,
        step=0.05,
        basic=True,
    ),
    *grouping_parameters(named=True),
    parameters.frame_ms(139),
    parameters.mask_power(),
)


class Supervision:
    """The mixture's spectrogram `V`, the examples' frames, and the `templates` that are learnt from them."""

    def __init__(
        self, task: Task, components: int, free: int | None, iterations: int, frame_ms: float, mask_power: float
    ) -> None:
        count = len(task.examples)
        if count > _MOST_EXAMPLES:
            raise InputError(f"There are {count} examples: give at most {_MOST_EXAMPLES}.")
        if free is None:
            free = _FREE_BESIDE_ONE_EXAMPLE if count == 1 else 0
        self._task, self._free, self._mask_power = task, free, mask_power
        rows = components * count + free
        self._stft, self.V = task.spectrogram(frame_ms, work=rows * iterations, rows=2 * rows)
        task.afford(memory=16 * self._stft.bins * _MOST_FRAMES * count, fewer="examples")

        self._solos, templates = [], []
        rng = np.random.default_rng(task.seed)
        for place, example in enumerate(task.examples.values()):
            task.progress(Progress(0.1 * place / count, "Learning templates"))
            solo = _sounding_frames(example, self._stft)
            self._solos.append(solo)
            # Neighbouring frames are much alike, so every second one does where there are plenty.
            step = 2 if solo.shape[1] > 16 * components else 1
            templates.append(learn_templates(solo[:, ::step], components, rng))
        self.templates = np.hstack(templates)

    def fit(
        self,
        templates: np.ndarray,
        iterations: int,
        progress: Report,
        *,
        adapt: float,
        prior: np.ndarray | None = None,
        trust: float = 0.0,
    ) -> FactorFit:
        """Fit the templates to the mixture. Without a `prior` to choose among them, sparsity does that."""
        task = self._task
        factors = fit_supervised_nmf(
            self.V,
            templates,
            len(self._solos),
            free=self._free,
            adapt=adapt,
            sparsity=_SPARSITY if prior is None else 0.0,
            prior=prior,
            trust=trust,
            iterations=iterations,
            seed=task.seed,
            progress=progress,
        )
        members = np.arange(templates.shape[1]).reshape(len(self._solos), -1).tolist()
        # An example that is called "residual" must not take the name of the stem that holds the free components.
        names = distinct([RESIDUAL, *task.examples])[1:] if RESIDUAL in task.examples else task.examples
        return FactorFit(
            mixture=task.audio,
            stft=self._stft,
            power=self._mask_power,
            W=factors.W,
            H=factors.H,
            loss=factors.loss,
            loss_name="KL divergence",
            groups=dict(zip(names, map(tuple, members), strict=True)),
            notices=tuple(notice for example in task.examples.values() for notice in example.notices),
        )

    def network(self, steps: int, progress: Report) -> Network:
        """Return the network for these examples, which is trained only once for the same examples and settings.

        The cache is shared between visitors. Its keys are digests of the examples, so only their owner can ask.
        """
        seed, bins = self._task.seed, int(np.sum(self._stft.frequencies < _NETWORK_HERTZ))
        digest = hashlib.blake2b(repr((steps, bins, seed, self.templates.shape)).encode())
        for solo in self._solos:
            digest.update(np.ascontiguousarray(solo).data)
        key = digest.digest()
        with _lock:
            network = _networks.get(key)
        if network is None:
            self._task.afford(operations=1e6 * steps * (bins + self.templates.shape[1]), fewer="steps")
            network = train_on_remixes(self._solos, self.templates, bins, steps=steps, seed=seed, progress=progress)
        with _lock:
            _networks[key] = network
            _networks.move_to_end(key)
            if len(_networks) > _KEPT_NETWORKS:
                _networks.popitem(last=False)
        return network


def _sounding_frames(example: Audio, stft: Stft) -> np.ndarray:
    """Return the magnitudes (bins, frames) of an example, without its pauses."""
    samples = example.resample(stft.rate).samples
    if samples.shape[1] < stft.size:
        raise InputError(
            f"The example {example.label} is too short ({example.seconds * 1000:.0f} ms): give a few seconds of it."
        )
    V = stft.magnitude(samples)
    loudness = V.sum(axis=0)
    loud = np.quantile(loudness[loudness > 1e-3 * loudness.max()], 0.9)
    sounding = np.flatnonzero(loudness > _PAUSE_LEVEL * loud)
    return V[:, sounding[np.unique(np.linspace(0, len(sounding) - 1, _MOST_FRAMES).astype(int))]]
