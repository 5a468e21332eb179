"""The groupings `timbre` and `percussive`, which cluster components by their descriptors."""

import numpy as np

from separation.core.fits import Groups, MaskedFit, Members
from separation.core.grouping.descriptors import Descriptors, describe_components
from separation.models.k_means import k_means

# All of these were set by hand, on the built-in examples and the chorales.
_RESTARTS = 24
_MOST_CLUSTERS = 4
# A shift of a tenth in a component's share of a channel counts as much as one standard deviation of a descriptor.
_POSITION_WEIGHT = 10.0
# These two only decide whether `percussive` gives a notice. The split itself has no threshold.
_PITCHED_HARMONICITY = 0.5
_SUSTAINED_SMOOTHNESS = 0.5


def group_by_timbre(fit: MaskedFit, stems: int | None) -> tuple[Groups, list[str]]:
    """Return `stems` groups of components that sound alike, and the notices. None estimates their number."""
    groups = {f"timbre {number}": members for number, members in enumerate(timbre_clusters(fit, stems), 1)}
    return groups, count_notices("timbre", len(groups), stems, "the components' timbre")


def count_notices(grouping: str, made: int, stems: int | None, cues: str) -> list[str]:
    """Return a notice if the number of stems is a guess, or falls short of the number that was asked for."""
    if stems is None:
        return [f"The number of stems was estimated as {made}, from {cues}: if you know it, set stems."]
    if made < stems:
        return [
            f"The fit has too few distinct components for {stems} stems, so {grouping} made {made}: "
            "ask for more components or fewer stems."
        ]
    return []


def timbre_clusters(fit: MaskedFit, count: int | None, positions: np.ndarray | None = None) -> list[Members]:
    """Cluster the components by their descriptors, and return the clusters from the darkest to the brightest.

    `positions` (components, channels) holds each component's share of each channel, as further coordinates.
    """
    descriptors = describe_components(fit)
    points, weights = _timbre_points(descriptors), descriptors.share + 1e-9
    if positions is not None:
        points = np.hstack([points, _POSITION_WEIGHT * positions])

    def brightness(members: Members) -> float:
        return float(np.average(descriptors.centroid[list(members)], weights=weights[list(members)]))

    return sorted(_cluster(points, weights, count or _count_clusters(points, weights)), key=brightness)


def split_by_timbre(fit: MaskedFit, groups: list[Members], count: int | None) -> list[Members]:
    """Split the group with the most components in two by timbre, and so on until there are `count` groups."""
    if count is None or len(groups) >= count:
        return groups
    descriptors = describe_components(fit)
    points, groups = _timbre_points(descriptors), list(groups)
    for _ in range(count - len(groups)):
        largest = int(np.argmax([len(members) for members in groups]))
        members = np.array(groups[largest])
        halves = _cluster(points[members], descriptors.share[members] + 1e-9, 2)
        groups[largest : largest + 1] = [tuple(members[list(half)].tolist()) for half in halves]
    return groups


def group_percussive(fit: MaskedFit) -> tuple[Groups, list[str]]:
    """Return two groups of components, `harmonic` and `percussive`, and the notices."""
    descriptors = describe_components(fit)
    scale = _percussiveness(descriptors)
    clusters = _cluster(scale[:, None], np.sqrt(descriptors.share) + 1e-9, 2)
    if len(clusters) < 2:
        notice = "The components are too few or too alike to part, so all are in the harmonic stem: ask for more."
        return {"harmonic": tuple(range(fit.count)), "percussive": ()}, [notice]
    harmonic, percussive = sorted(clusters, key=lambda members: scale[list(members)].mean())
    is_pitched = descriptors.harmonicity[list(percussive)].mean() > _PITCHED_HARMONICITY
    is_sustained = descriptors.smoothness[list(percussive)].mean() > _SUSTAINED_SMOOTHNESS
    notices = []
    if is_pitched and is_sustained:
        notices.append(
            "No cluster of components sounds like drums: the percussive stem holds the notes with the sharpest attacks."
        )
    return {"harmonic": harmonic, "percussive": percussive}, notices


def _percussiveness(descriptors: Descriptors) -> np.ndarray:
    """Return how much more like a drum each component is than the others of its fit."""
    pitched_and_sustained = _standardised(descriptors.harmonicity) + 1.5 * _standardised(descriptors.smoothness)
    return _standardised(descriptors.attack) - pitched_and_sustained


def _timbre_points(descriptors: Descriptors) -> np.ndarray:
    """Return the components as points (components, 6), in standard deviations of each descriptor."""
    # Listeners tell instruments apart mostly by brightness and attack, so these two count double.
    doubled = (np.log1p(descriptors.centroid), descriptors.attack)
    single = (descriptors.entropy, descriptors.harmonicity, descriptors.sparsity, descriptors.smoothness)
    return np.column_stack([*(2 * _standardised(values) for values in doubled), *map(_standardised, single)])


def _count_clusters(points: np.ndarray, weights: np.ndarray) -> int:
    """Return the number of clusters with the highest Calinski-Harabasz index.

    The index is the spread between clusters over the spread within them. scikit-learn's takes no weights.
    """

    def spread(members: Members) -> float:
        own, mass = points[list(members)], weights[list(members)]
        return float(mass @ np.square(own - np.average(own, axis=0, weights=mass)).sum(axis=1))

    def index(count: int) -> float:
        within = sum(map(spread, _cluster(points, weights, count))) + 1e-12
        return (spread(tuple(range(len(points)))) - within) / within * (len(points) - count) / (count - 1)

    return max(range(2, min(_MOST_CLUSTERS, len(points) // 3) + 1), key=index, default=1)


def _cluster(points: np.ndarray, weights: np.ndarray, count: int) -> list[Members]:
    """Return the best of several runs of weighted k-means on points (n, features). Equal points stay together."""
    count = min(count, len(np.unique(points, axis=0)))
    if not count:
        return []
    rng = np.random.default_rng(0)
    runs = [k_means(points, count, rng, weights=weights) for _ in range(_RESTARTS)]
    errors = [weights @ np.square(points - centres[labels]).sum(axis=1) for centres, labels in runs]
    _, labels = runs[int(np.argmin(errors))]
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)]


def _standardised(values: np.ndarray) -> np.ndarray:
    # The floor on the deviation keeps rounding errors from being magnified into differences.
    return (values - values.mean()) / max(values.std(), 1e-3) if len(values) else values
