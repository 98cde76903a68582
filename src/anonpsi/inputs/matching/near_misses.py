"""Counting the targets who match nobody as they are written, but would under a looser form.

Such people are not matched, as a real protocol would not match them either. But the partner
would mend its file, so an audit that missed them would pass a leaky deployment as safe.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from anonpsi.inputs.matching.identifiers import Identifiers, changed_where
from anonpsi.inputs.matching.lookup import occurs_in
from anonpsi.inputs.matching.respellings import Respelling, respellings_for
from anonpsi.inputs.matching.shortenings import SHORTENINGS
from anonpsi.inputs.remarks import counted

_MOST_SPELLINGS = 5
"""A form that more identifiers share is a family, as reply+1@ and reply+2@ are, not a person."""


def near_misses(ours: Identifiers, theirs: Identifiers, matched: pl.Series) -> Iterator[str]:
    """A warning for each cause. An identifier counts under the first that explains it."""

    def warning(count: int, cause: str, remedy: str) -> str:
        return (
            f"{counted(count, 'identifier')} of {ours.label} would match {theirs.table.name} but "
            f"for {cause}. They are not matched, so the exposure may be too low. {remedy}"
        )

    missed = ours.text.filter(~matched).drop_nulls()
    explained = missed.clear()
    for step, found in _respelled(missed, theirs.text.drop_nulls(), *respellings_for(ours, theirs)):
        explained.append(found)
        yield warning(len(found), step.cause, step.remedy)
    for shortening in SHORTENINGS:
        both_ways = {
            "long": shortening.pairs(ours, theirs),
            "short": shortening.pairs(theirs, ours),
        }
        if all(pairs.is_empty() for pairs in both_ways.values()):
            continue
        pairs = pl.concat(
            _one_persons(pairs, "short").with_columns(ours=side)
            for side, pairs in both_ways.items()
        )
        pairs = pairs.filter(occurs_in(pairs["ours"], missed), ~occurs_in(pairs["ours"], explained))
        if not pairs.is_empty():
            explained.append(pairs["ours"])
            yield warning(pairs["ours"].n_unique(), shortening.cause, shortening.remedy(pairs))


def _respelled(
    missed: pl.Series, known: pl.Series, steps: Sequence[Respelling], anywhere: str
) -> Iterator[tuple[Respelling, pl.Series]]:
    """Each step, with those of `missed` that are among `known` once it is taken too."""
    if not steps:
        return
    # One comparison with every step taken finds the few that are worth explaining.
    loose_missed, loose_known = (
        changed_where(text, anywhere, lambda cells: _loosened(cells, steps))
        for text in (missed, known)
    )
    if loose_missed is missed and loose_known is known:
        return
    is_near = occurs_in(loose_missed, loose_known)
    if not is_near.any():
        return
    ours = pl.DataFrame({"text": missed, "loose": loose_missed}).filter(is_near)
    theirs = pl.DataFrame({"text": known, "loose": loose_known})
    theirs = theirs.filter(occurs_in(loose_known, ours["loose"]))
    written = spelled = _one_persons(ours, "loose")["text"]
    known = _one_persons(theirs, "loose")["text"]
    for step in steps:
        spelled, known = _loosened(spelled, [step]), _loosened(known, [step])
        if (is_found := occurs_in(spelled, known)).any():
            yield step, written.filter(is_found)
            written, spelled = written.filter(~is_found), spelled.filter(~is_found)


def _loosened(text: pl.Series, steps: Sequence[Respelling]) -> pl.Series:
    for step in steps:
        text = changed_where(text, step.pattern, step.loosen)
    return text


def _one_persons(rows: pl.DataFrame, form: str) -> pl.DataFrame:
    return rows.unique().filter(pl.len().over(form) <= _MOST_SPELLINGS)
