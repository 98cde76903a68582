"""Identifiers that several people seem to share, as they do a shop's stand-in for "no address".

Such an identifier merges people, or makes members of them all. One customer with many purchases
must not be taken for one, so the other columns are asked first, and the number of rows last.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from anonpsi.inputs.matching.identifiers import Identifiers
from anonpsi.inputs.matching.placeholders import are_null_words, are_placeholders
from anonpsi.inputs.parsing.cells import Kind, names_own_identifier, names_phone
from anonpsi.inputs.remarks import counted
from anonpsi.inputs.tables import columns
from anonpsi.inputs.tables.table import Table

_STAND_IN = (
    r"(?i)^(no|not|none|null|na|unknown|test|dummy|fake|anonymous|guest|default|placeholder"
    r"|redacted|deleted|missing|invalid|donot|tbd|asdf|xxx+)"
    r"[ _.-]?(e?-?mail|phone|reply|provided|given|available|user|customer)?(@|$)|^-1$|123456789"
    r"|^[0-9]{0,3}(" + "|".join(f"{digit}{{9,}}" for digit in range(1, 10)) + ")$"
)
# These are set by judgement, well clear of real customers: CDNOW's busiest has 217 rows, 0.3%.
_MANY_ROWS = {
    "any rows": (1000, 0.01),
    "purchases": (100, 0.25),
    "one row a person": (100, 0.1),
    "exact copies": (20, 0.05),
}
"""How many rows, and what share of them, are too many for one person, by what the rows are."""
_TIMES_THE_USUAL = 10
_STAND_IN_ROWS = 5
_HOUSEHOLD = 10
_ONE_TO_MANY = 50
"""Different devices or addresses for one person, in a file where many people have several."""
_SEARCHED_COLUMNS = 50


def shared_identifiers(
    identifiers: Sequence[Identifiers], position: int, is_repeated: pl.Series
) -> Iterator[str]:
    """Warnings about one of a table's identifiers. `is_repeated` marks the rows to look at."""
    ids = identifiers[position]
    others = _other_identifiers(identifiers, position)
    if not others and is_repeated.sum() < _STAND_IN_ROWS:
        return
    rows = pl.DataFrame(
        {"id": ids.text, **{str(at): text for at, (_, text) in enumerate(others)}}
    ).with_row_index()
    groups = (
        rows.filter(is_repeated, pl.col("id").is_not_null())
        .group_by("id")
        .agg(
            *(pl.col(str(at)).drop_nulls().n_unique() for at in range(len(others))),
            *(pl.col(str(at)).count().alias(f"filled {at}") for at in range(len(others))),
            rows=pl.len(),
        )
        .with_columns(is_stand_in=pl.col("id").str.contains(_STAND_IN), is_one_person=False)
    )
    people = ids.text.count() - int(groups["rows"].sum()) + groups.height
    for at, (column, _) in enumerate(others):
        different, filled = pl.col(str(at)), pl.col(f"filled {at}")
        fewest = _fewest_different(identifiers, position, column)
        # Where it is usual to have several devices or addresses, only a crowd of them stands out.
        if int((groups[str(at)] > 1).sum()) >= max(10, people / 20):
            fewest = _ONE_TO_MANY
        is_many = (different >= fewest) | (pl.col("is_stand_in") & (different > 1))
        is_joining = is_many & ((2 * different > filled) | (different >= _ONE_TO_MANY))
        if not (joining := groups.filter(is_joining)).is_empty():
            yield _warning(ids, joining, f"whose {ids.table.label(column)} differs")
            return
        is_witnessed = (2 * filled >= pl.col("rows")) & ~pl.col("is_stand_in")
        groups = groups.with_columns(is_one_person=pl.col("is_one_person") | is_witnessed)
    if not (crowded := _crowded(ids, groups.filter(~pl.col("is_one_person")), people)).is_empty():
        share = int(crowded["rows"].sum()) / ids.text.count()
        yield _warning(ids, crowded, f"({share:.0%} of all)")


def _warning(ids: Identifiers, groups: pl.DataFrame, which: str) -> str:
    commonest = groups.sort("rows", "id")["id"][-1]
    return (
        f"{ids.label}: {counted(int(groups['rows'].sum()), 'row')} {which} share "
        f"{counted(groups.height, 'identifier')}. A placeholder or a shared device merges "
        "different people, or makes members of them, so the result may be wrong. Look at "
        f"{ids.table.place(ids.text.eq_missing(commonest))}, and blank it if it is "
        "not one person's."
    )


def _fewest_different(identifiers: Sequence[Identifiers], position: int, column: int) -> int:
    """How many different identifiers in another column are too many for one person."""
    if position:
        # Only the first identifier merges rows. A later one may be a household's.
        return _HOUSEHOLD
    is_chosen = any(column in ids.key for ids in identifiers)
    return 2 if is_chosen and columns.kind(identifiers[0].table, column) is Kind.EMAIL else 3


def _other_identifiers(
    identifiers: Sequence[Identifiers], position: int
) -> list[tuple[int, pl.Series]]:
    """The columns that tell people apart, whether or not the audit matches on them."""
    if position:
        return [(identifiers[0].key[0], identifiers[0].text)]
    table = identifiers[0].table
    chosen = {column for ids in identifiers for column in ids.key}
    unused = [
        (column, _comparable(table, column))
        for column in table.columns[:_SEARCHED_COLUMNS]
        if column not in chosen
        and table.is_plain(column)
        and names_own_identifier(table.heading(column))
    ]
    return [(ids.key[0], ids.text) for ids in identifiers[1:]] + unused


def _comparable(table: Table, column: int) -> pl.Series:
    text = table.filled(column).str.to_lowercase()
    if is_phone := names_phone(table.heading(column)):
        text = text.str.replace_all(r"[^0-9]", "")
    return text.set(are_placeholders(text, is_phone) | are_null_words(text), None)


def _crowded(ids: Identifiers, groups: pl.DataFrame, people: int) -> pl.DataFrame:
    """The identifiers that have far more rows than a customer would."""
    if not (groups["rows"] >= _STAND_IN_ROWS).any():
        return groups.clear()
    total, rows = ids.text.count(), pl.col("rows")
    largest = groups.sort("rows", "id").tail(_STAND_IN_ROWS)
    largest = largest.filter(rows >= _MANY_ROWS["exact copies"][0])
    usual = (total - rows) / (people - 1) if people > 1 else pl.lit(1)
    found = [groups.filter(pl.col("is_stand_in") & (rows >= _STAND_IN_ROWS * usual))]
    for group in largest.filter(rows >= _TIMES_THE_USUAL * usual).iter_slices(1):
        count = group["rows"].item()
        what = _what_rows_are(ids, group["id"].item(), (total - count) > 1.2 * (people - 1))
        limits = _MANY_ROWS["any rows"], _MANY_ROWS[what]
        if any(count >= max(fewest, share * total) for fewest, share in limits):
            found.append(group)
    return pl.concat(found).unique()


def _what_rows_are(ids: Identifiers, identifier: str, others_repeat: bool) -> str:
    table = ids.table
    plain = [column for column in table.columns[:_SEARCHED_COLUMNS] if table.is_plain(column)]
    if others_repeat or any(columns.kind(table, column) is Kind.DATE for column in plain):
        return "purchases"
    own = table.where(ids.text.eq_missing(identifier))
    are_copies = all(own.text(column).n_unique() == 1 for column in plain if column not in ids.key)
    return "exact copies" if are_copies else "one row a person"
