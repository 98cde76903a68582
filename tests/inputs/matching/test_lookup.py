from unittest.mock import patch

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from anonpsi.inputs.matching.lookup import occurs_in
from anonpsi.inputs.tables.people import count_people

TEXTS = st.lists(st.none() | st.text("ab", max_size=3), max_size=20)


def by_length(text):
    return text.str.len_bytes().fill_null(0).cast(pl.UInt64) * 2**40


@given(TEXTS, TEXTS, st.sampled_from([pl.Series.hash, by_length]))
def test_matching_and_counting_are_exact_even_where_hashes_collide(ours, theirs, hashing):
    text, among = pl.Series(ours, dtype=pl.String), pl.Series(theirs, dtype=pl.String)
    with patch.object(pl.Series, "hash", hashing):
        found, people = occurs_in(text, among), count_people(text.drop_nulls())
    assert found.to_list() == [cell is not None and cell in theirs for cell in ours]
    assert people == len(set(ours) - {None})
