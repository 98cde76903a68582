"""Measure how many people a partner can expose through private set intersection.

Each name is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from anonpsi.api.audits import advise, audit, bound, replay, timeline
    from anonpsi.api.probing import probe
    from anonpsi.assessment.bounds.noise_check import check_noise
    from anonpsi.core.attack import Attack
    from anonpsi.core.errors import InputError, ProtocolError
    from anonpsi.core.findings import Chances, Findings
    from anonpsi.core.knowledge import Knowledge
    from anonpsi.core.oracle import Answer, Oracle, Protection, Query
    from anonpsi.core.people import People
    from anonpsi.core.rules import Rules
    from anonpsi.protocols.repeats import counts_duplicates
    from anonpsi.report.report import Report

    __version__: str

__all__ = [
    "Answer",
    "Attack",
    "Chances",
    "Findings",
    "InputError",
    "Knowledge",
    "Oracle",
    "People",
    "Protection",
    "ProtocolError",
    "Query",
    "Report",
    "Rules",
    "advise",
    "audit",
    "bound",
    "check_noise",
    "counts_duplicates",
    "probe",
    "replay",
    "timeline",
]

_HOMES = {
    "api.audits": ("advise", "audit", "bound", "replay", "timeline"),
    "api.probing": ("probe",),
    "assessment.bounds.noise_check": ("check_noise",),
    "core.attack": ("Attack",),
    "core.errors": ("InputError", "ProtocolError"),
    "core.findings": ("Chances", "Findings"),
    "core.knowledge": ("Knowledge",),
    "core.oracle": ("Answer", "Oracle", "Protection", "Query"),
    "core.people": ("People",),
    "core.rules": ("Rules",),
    "protocols.repeats": ("counts_duplicates",),
    "report.report": ("Report",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
