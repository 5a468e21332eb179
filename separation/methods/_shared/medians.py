"""The median filters' kernels, as parameters and in frames and bins."""

from separation.audio.stft import Stft
from separation.core.parameters import Parameter
from separation.models.arrays import nearest_odd
from separation.models.hpss import LONGEST_KERNEL


def kernel_parameters(milliseconds: float, hertz: float, *, basic: bool) -> tuple[Parameter, Parameter]:
    """Return the parameters of the two median filters, with these defaults. `basic` applies to the second."""
    along_time = "The median filter along time: sound that lasts half as long as this counts as harmonic."
    along_frequency = "The median filter along frequency: sound half as wide as this counts as percussive."
    return (
        Parameter(
            "harmonic_ms",
            float,
            milliseconds,
            along_time,
            label="Harmonic kernel",
            low=20,
            high=3000,
            step=10,
            unit="ms",
            basic=True,
        ),
        Parameter(
            "percussive_hz",
            float,
            hertz,
            along_frequency,
            label="Percussive kernel",
            low=20,
            high=3000,
            step=10,
            unit="Hz",
            basic=basic,
        ),
    )


def odd_frames(stft: Stft, milliseconds: float) -> int:
    """Return the odd number of frames that is nearest to a duration."""
    return min(nearest_odd(milliseconds / 1000 * stft.rate / stft.hop), LONGEST_KERNEL)


def odd_bins(stft: Stft, hertz: float) -> int:
    """Return the odd number of bins that is nearest to a bandwidth."""
    return min(nearest_odd(hertz * stft.size / stft.rate), LONGEST_KERNEL)
