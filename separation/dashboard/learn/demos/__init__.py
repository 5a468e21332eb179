"""The lessons' demos, by address. Each is a function of its controls, and draws nothing itself."""

from separation.dashboard.learn.demos import counting, factorising, judging, position, singing, unmixing

DEMOS = {
    "cocktail-party": unmixing.CANCELLING,
    "masks": judging.MASKS,
    "ica": unmixing.ROTATING,
    "breaking-ica": unmixing.BREAKING,
    "nmf": factorising.STEPS,
    "variants": factorising.VARIANTS,
    "hpss": factorising.REMIX,
    "how-many": counting.HOW_MANY,
    "informed": factorising.INFORMED,
    "scores": judging.SCORES,
    "limits": judging.LIMITS,
    "voice": singing.SINGING,
    "position": position.POSITION,
}
