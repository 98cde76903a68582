"""Refusals of periods, partners, churn and groups that make no sense."""

from __future__ import annotations

from typing import TYPE_CHECKING

from anonpsi.core.checks import check_number, check_whole
from anonpsi.core.errors import InputError

if TYPE_CHECKING:
    from anonpsi.protocols.deployment import Deployment

MAX_PERIODS = 100_000
MAX_PARTNERS = 10_000
MAX_GROUPS = 10_000


def check_term(deployment: Deployment) -> None:
    check_whole("--periods", deployment.periods, 1, MAX_PERIODS)
    check_whole("--partners", deployment.partners, 1, MAX_PARTNERS)
    check_whole("--groups", deployment.groups, 1, MAX_GROUPS)
    check_number("--churn", deployment.churn)
    if not 0 <= deployment.churn <= 1:
        raise InputError(
            f"--churn is a share from 0 to 1, not {deployment.churn:g}. For 1%, give 0.01."
        )
    if deployment.churn and deployment.periods == 1:
        raise InputError(
            "--churn acts between periods, so it does nothing by itself. "
            "Add, for example: --periods 365"
        )
    if deployment.remainder and not deployment.min_count:
        raise InputError(
            "--remainder pools the groups that are withheld, so it does nothing by itself. "
            "Add, for example: --min-count 100"
        )
    if deployment.is_unlimited and deployment.epsilon is not None:
        raise InputError(
            "No noise keeps unlimited runs within an ε. In place of --epsilon, give the noise on "
            "each answer, for example: --noise-scale 10"
        )
    if deployment.engine != "simulated" and (deployment.churn or deployment.is_unlimited):
        raise InputError(
            "--churn and --budget unlimited are played on the simulator only. Leave --engine out."
        )
