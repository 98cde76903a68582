"""Which identifiers occur among others, exactly, and at a cost a row that hardly grows.

A hash table of millions of rows misses the processor's cache at each look-up. Sorting does not.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray


def occurs_in(text: pl.Series, among: pl.Series) -> pl.Series:
    """Like `text.is_in(among)`, with False for null."""
    among = among.drop_nulls()
    found = np.zeros(len(text), bool)
    if among.is_empty():
        return pl.Series(found)
    row_bits = max(len(text), len(among)).bit_length()
    row_mask = np.uint64((1 << row_bits) - 1)
    ours, theirs = _sorted_hashes(text, row_mask), _sorted_hashes(among, row_mask)
    nearest = theirs.take(np.searchsorted(theirs, ours & ~row_mask), mode="clip")
    is_alike = (nearest ^ ours) <= row_mask
    rows, their_rows = ours[is_alike] & row_mask, nearest[is_alike] & row_mask
    is_same = text.gather(rows).eq_missing(among.gather(their_rows)).to_numpy()
    found[rows[is_same]] = True
    # Where different text shares a hash, the match may be in another row with that hash.
    if len(unsure := rows[~is_same]):
        shared = text.gather(unsure)
        present = among.filter(among.is_in(shared.implode()))
        found[unsure] = shared.is_in(present.implode()).fill_null(False).to_numpy()
    return pl.Series(found)


def _sorted_hashes(text: pl.Series, row_mask: np.uint64) -> NDArray[np.uint64]:
    """Each row's hash, with the row's number in place of its low bits."""
    packed: NDArray[np.uint64] = text.hash().to_numpy() & ~row_mask
    packed |= np.arange(len(text), dtype=np.uint64)
    packed.sort()
    return packed
