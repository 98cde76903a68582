"""The warnings that cast doubt on the attacks that were played, and leave the ceiling standing.

Any other warning in a `Result` is taken to cast doubt on the ceiling too, and so fails the verdict
whatever the figures are. Saved reports hold these very words, so they must not change.
"""

NO_ATTACK_FITS = "No attack fits"
BEST_DOES_NOT_FIT = "Our strongest attack does not fit"
ONLY_CHOSEN = "Only the chosen attacks were played."
UNDISCLOSED = "The attacks were not told what"
NO_GUARANTEE = "The noise gives no guarantee of differential privacy"
SEARCH_LIMIT = "There are more runs than we can play"
DISCOUNTED = "They are not counted as exposed."

_BEGINNINGS = (
    NO_ATTACK_FITS,
    BEST_DOES_NOT_FIT,
    ONLY_CHOSEN,
    UNDISCLOSED,
    NO_GUARANTEE,
    SEARCH_LIMIT,
)


def doubts_the_ceiling(warning: str) -> bool:
    return not (warning.startswith(_BEGINNINGS) or warning.endswith(DISCOUNTED))
