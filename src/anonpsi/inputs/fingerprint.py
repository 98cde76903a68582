"""A short code for the people read, by which two reports are known to cover the same people.

It is one digest of whole lists, never a sum or XOR of a digest for each person. So it cannot be
tested against one guessed identifier, and two fingerprints do not show who differs between them.

Saved reports are compared with new ones, so no step here may ever change. That is why it uses
none of Polars' hashes, which differ between its versions.
"""

import hashlib

import numpy as np
import polars as pl
from numpy.typing import NDArray

Words = NDArray[np.uint64]

SCRYPT_COST = 1 << 13
"""Whoever guesses at entire lists pays this for each guess: 8 MiB, and about 20 ms."""

_BLOCK_ROWS = 1 << 15
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


def fingerprint(targets: pl.Series, is_member: pl.Series, protected: pl.Series | None) -> str:
    """Sixteen hex digits. Each series of text has a key for each row, in any order.

    The protected set's other people count too: the partner does not know them, so with them it
    cannot even try out guesses of who the members are.
    """
    hashes = _hashes(targets)
    lists = [hashes, hashes[is_member.to_numpy()]]
    if protected is not None:
        lists.append(_hashes(protected))
    digests = b"".join(hashlib.sha256(_distinct(people).data).digest() for people in lists)
    return hashlib.scrypt(digests, salt=b"anonpsi people", n=SCRYPT_COST, r=8, p=1, dklen=8).hex()


def _distinct(hashes: Words) -> Words:
    ordered = np.sort(hashes)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new].astype("<u8", copy=False)


def _hashes(keys: pl.Series) -> Words:
    """64 bits for each key, which sort ten times as fast as the keys. They are never shown."""
    blocks = (keys.slice(start, _BLOCK_ROWS) for start in range(0, len(keys), _BLOCK_ROWS))
    return np.concatenate([np.empty(0, np.uint64), *map(_block_hashes, blocks)])


def _block_hashes(keys: pl.Series) -> Words:
    """Start from a key's length, and mix in its UTF-8 as little-endian words of eight bytes."""
    left = keys.str.len_bytes().to_numpy().astype(np.int64)
    data = keys.str.join("").cast(pl.Binary).item() + bytes(8)
    word_at: Words = np.ndarray(len(data) - 7, "<u8", data, strides=1)
    hashes, starts = _mixed(left.astype(np.uint64)), left.cumsum() - left
    rows: slice | NDArray[np.intp] = slice(None)
    while len(left):
        hashes[rows] = _mixed(hashes[rows] ^ (word_at[starts] & _LOW_BYTES.take(left, mode="clip")))
        left, starts = left - 8, starts + 8
        if not (goes_on := left > 0).all():
            rows = np.flatnonzero(goes_on) if isinstance(rows, slice) else rows[goes_on]
            left, starts = left[goes_on], starts[goes_on]
    return hashes


def _mixed(words: Words) -> Words:
    """SplitMix64's final step, in which each bit affects every other."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    mixed: Words = words ^ (words >> np.uint64(31))
    return mixed
