"""How much doubt to allow where noise is taken to stay within a range."""


def misreading_chance(size: int) -> float:
    """The chance to allow that noise passes its reach: far below a blind guess's at any rate."""
    return 0.01 / max(size, 10)
