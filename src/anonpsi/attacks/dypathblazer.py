"""DyPathBlazer (section III-B): the splits that a dynamic program finds best."""

from numpy.random import Generator

from anonpsi.attacks.guo_two_sided import guo_two_sided
from anonpsi.attacks.splitting.exact import is_searchable, search_for
from anonpsi.attacks.splitting.ledger import Ledger
from anonpsi.core.attack import Attack, needs_exact_counts
from anonpsi.core.findings import Findings
from anonpsi.core.knowledge import Knowledge
from anonpsi.core.oracle import Oracle


def dypathblazer(psi: Oracle, known: Knowledge, rng: Generator) -> Findings:
    """Split optimally where every strategy can be searched, and halve elsewhere."""
    if not is_searchable(known.size, psi.runs_left - 1):
        return guo_two_sided(psi, known, rng)
    ledger = Ledger(psi)
    groups = ledger.take_in(known.groups, rng)
    while (groups := groups or ledger.count_arrivals()) and ledger.runs_left:
        counts = [(group.size, group.members) for group in groups]
        at, cut = search_for(known.goal).best_split(counts, ledger.runs_left)
        groups += ledger.split(groups.pop(at), cut)
    return ledger.findings(groups)


ATTACK = Attack("dypathblazer", dypathblazer, needs_exact_counts, counts_only=True)
