"""What advice costs, in plain audits."""

from collections.abc import Iterator
from functools import partial

import anonpsi
from bench.costs import cpu_seconds
from bench.figures import Figure, growth
from bench.playing import COMMON, named
from bench.settings import Settings

TITLE = "The cost of advice, in CPU time"

_LIMIT = 10


def measure(settings: Settings) -> Iterator[Figure]:
    keywords = {"size": COMMON.size, "members": COMMON.members, "jobs": 1}
    # Neither is charged for loading or compiling code.
    anonpsi.advise(max_exposed=_LIMIT, trials=2, seed=1, **keywords)
    keywords["trials"] = settings.trials(200)
    audit = cpu_seconds(partial(anonpsi.audit, **keywords))
    advice = cpu_seconds(partial(anonpsi.advise, max_exposed=_LIMIT, **keywords))
    measured = f"`advise --max-exposed {_LIMIT}` against `audit`, {named(COMMON)}"
    yield growth(measured, audit, advice, 10)
