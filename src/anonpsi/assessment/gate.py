"""Whether a result may pass a limit in CI. Only a result that shows it does."""

from dataclasses import dataclass

from anonpsi.assessment.audit import lacks_best_attack
from anonpsi.core.checks import check_number
from anonpsi.core.errors import InputError
from anonpsi.core.results import Result


@dataclass(frozen=True)
class Gate:
    limit: float | None
    """The most people who may be exposed. With None, everything passes."""
    accept_warnings: bool = False

    def __post_init__(self) -> None:
        if self.limit is None:
            if self.accept_warnings:
                raise InputError("--accept-warnings does nothing by itself. Add --fail-above K.")
            return
        check_number("--fail-above", self.limit)
        if self.limit < 0:
            raise InputError(f"--fail-above must be 0 or more people, not {self.limit:g}.")

    def why_closed(self, result: Result) -> str | None:
        if self.limit is None:
            return None
        if not result.attacks or lacks_best_attack(result.left_out):
            return "Failed: the scenario is not assessed, so its exposure was not measured."
        if result.attacks[0].exposed.mean > self.limit:
            return f"Failed: more people are exposed than --fail-above {self.limit:.15g} allows."
        may_be_above = any(
            each.exposed.mean + each.discounted > self.limit
            for each in result.attacks
            if each.discounted
        )
        if may_be_above and result.ceiling > self.limit:
            return (
                "Failed: an attack was misled by the answers, and with its discounted labels it is "
                "above the limit. A partner who allows for the errors may expose as many."
            )
        if result.noise_check is not None and result.noise_check.violated:
            return "Failed: the noise is weaker than its ε claims."
        if result.source.warnings and not self.accept_warnings:
            return (
                "Failed: the files may have been misread, so the result may be too low. Mend what "
                "the warnings name, or add --accept-warnings if the files are right."
            )
        return None
