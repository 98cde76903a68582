"""The base of every oracle that an attack puts between itself and the protocol."""

from anonpsi.core.oracle import Oracle


class Relay(Oracle):
    """Rewrites questions or answers in `ask`, and spends the runs of the oracle behind it."""

    def __init__(self, psi: Oracle) -> None:
        self._psi = psi

    @property
    def runs_left(self) -> int:
        return self._psi.runs_left
