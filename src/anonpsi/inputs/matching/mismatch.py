"""Signs that identifiers fail to match only because of how they are written.

Such people are not matched, as a real protocol would not match them either. But the partner
would mend its file, so an audit that missed them would pass a leaky deployment as safe.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from anonpsi.inputs.matching.identifiers import NOT_ASCII, Identifiers, changed_where
from anonpsi.inputs.parsing.cells import EMAIL, UUID, Kind, kind_of
from anonpsi.inputs.remarks import counted

_PUNCTUATION = [*" \t-_.,:;/\\+=()[]{}<>'\"#"]
_SUBSCRIBER_DIGITS = 9
_SEARCHED_COLUMNS = 20
_HASH_BYTES = {16: "MD5", 20: "SHA-1", 32: "SHA-256", 48: "SHA-384", 64: "SHA-512"}
_PLAIN_FORMS = {"e-mail addresses": EMAIL, "UUIDs": UUID, "numbers": r"[0-9 ().+-]{1,25}"}


@dataclass(frozen=True)
class _Difference:
    """One way in which two spellings of an identifier may differ."""

    cause: str
    remedy: str
    pattern: str
    """Where it can occur."""
    remove: Callable[[pl.Series], pl.Series]


_SAME_WAY = "Write them the same way in both files."
_SPACES = _Difference(
    "spaces around them", "Leave out --exact-ids.", r"^\s|\s$", lambda text: text.str.strip_chars()
)
_CASE = _Difference(
    "letter case",
    "If case means nothing in them, add --ignore-case, and leave out --exact-ids.",
    r"[A-Z]|[^\x00-\x7f]",
    lambda text: text.str.to_lowercase(),
)
_ACCENTS = _Difference(
    "accents",
    "Write them the same way in both files, or check --encoding.",
    NOT_ASCII,
    lambda text: text.str.normalize("NFKD").str.replace_all(r"[\p{M}\p{Cf}]", ""),
)
_POINT_ZERO = _Difference(
    'a decimal point and zeros at the end (".0"), which storing them as floats adds',
    "Export them as text, or add --numeric-ids.",
    r"^[0-9]+[.,]0{1,2}$|^[0-9]{4,}\.0+$",
    lambda text: text.str.strip_chars_end("0").str.strip_chars_end(".,"),
)
_WRAPPING = _Difference(
    "a name, quotes or marks around the address",
    _SAME_WAY,
    r"""^mailto:|[<>"',;]|\.$""",
    lambda text: text.str.replace(r"""^(?:.*[<:"' ])?([^<>"' ]+@[^<>"',; ]*\w).*$""", "${1}"),
)
_MARKS = _Difference(
    "punctuation or spaces",
    _SAME_WAY,
    r"^[^@]*[ -/:-?\[-`{-~][^@]*$|^0x",
    lambda text: text.str.strip_prefix("0x").str.replace_many(_PUNCTUATION, [""]),
)
_ZEROS = _Difference(
    "leading zeros, which a spreadsheet or a numeric column drops",
    "Export them as text, or add --numeric-ids.",
    r"^0[^@]*$",
    lambda text: text.str.strip_chars_start("0"),
)
_PADDING = _Difference(
    "zeros after a prefix",
    _SAME_WAY,
    r"^[A-Za-z]+0[0-9]+$",
    lambda text: text.str.replace(r"0+", ""),
)
_COUNTRY = _Difference(
    "a country or trunk code",
    "Write all phone numbers with their country code.",
    rf"^[0-9]{{{_SUBSCRIBER_DIGITS + 1},}}$",
    lambda text: text.str.tail(_SUBSCRIBER_DIGITS),
)


def mismatches(ours: Identifiers, theirs: Identifiers, matched: pl.Series) -> Iterator[str]:
    """Warnings about a pair of columns. `matched` says which of `ours` are among `theirs`."""
    yield from _header_is_person(ours, theirs)
    yield from _header_is_person(theirs, ours)
    if matched.all():
        return
    yield from _near_misses(ours, theirs, matched)
    yield from _different_forms(ours, theirs)
    for side, other in (ours, theirs), (theirs, ours):
        yield from _lost_digits(side, other)
        yield from _garbled(side)


def nobody_matches(ours: Identifiers, theirs: Identifiers) -> str:
    hint = _other_column(ours, theirs, "--protected-id-column") or _other_column(
        theirs, ours, "--id-column"
    )
    return (
        f"{ours.label} and {theirs.label} have nobody in common. The identifiers may differ in "
        "form (hashing, a salt, a prefix, leading zeros) or be in another column, and then this "
        f"audit shows nothing. {hint or 'Compare a few of them by eye.'}"
    )


def in_wrong_column(ours: Identifiers, theirs: Identifiers) -> Iterator[str]:
    """A warning where identifiers occur in a column with which they are not compared."""
    distinctive = ours.sample.filter(~ours.sample.str.contains(r"^[0-9]{1,8}$"))
    if theirs.text.is_in(distinctive.implode()).any():
        yield (
            f"Some identifiers of {ours.label} occur in {theirs.label}, with which they are not "
            "compared. Check the order of --id-column and --protected-id-column."
        )


def _near_misses(ours: Identifiers, theirs: Identifiers, matched: pl.Series) -> Iterator[str]:
    if ours.form is not None and ours.form == theirs.form:
        return
    steps = [_SPACES, _CASE, _ACCENTS, _POINT_ZERO, _WRAPPING, _MARKS, _ZEROS, _PADDING]
    if _case_has_meaning(ours) and _case_has_meaning(theirs):
        steps.remove(_CASE)
    if ours.are_phones:
        steps.append(_COUNTRY)
    missed, known = ours.text.filter(~matched).drop_nulls(), theirs.text.drop_nulls()
    # One comparison with every difference removed finds the few that are worth explaining.
    anywhere = "|".join(step.pattern for step in steps)
    bare_missed, bare_known = (
        changed_where(text, anywhere, lambda cells: _bare(cells, steps)).hash()
        for text in (missed, known)
    )
    is_near = bare_missed.is_in(bare_known.implode())
    if not is_near.any():
        return
    known = known.filter(bare_known.is_in(bare_missed.filter(is_near).implode()))
    missed = missed.filter(is_near).unique()
    for step in steps:
        missed, known = _bare(missed, [step]), _bare(known, [step])
        is_found = missed.is_in(known.implode())
        if count := int(is_found.sum()):
            yield (
                f"{counted(count, 'identifier')} of {ours.label} would match {theirs.table.name} "
                f"but for {step.cause}. They are not matched, so the exposure may be too low. "
                f"{step.remedy}"
            )
        missed = missed.filter(~is_found)


def _bare(text: pl.Series, steps: list[_Difference]) -> pl.Series:
    for step in steps:
        text = changed_where(text, step.pattern, step.remove)
    return text


def _case_has_meaning(side: Identifiers) -> bool:
    """Whether these are random strings of both cases, as base64 is."""
    return 2 * side.sample.str.contains(r"^[^ @]*[a-z][^ @]*[A-Z][^ @]*$").sum() > len(side.sample)


def _different_forms(ours: Identifiers, theirs: Identifiers) -> Iterator[str]:
    our_forms, their_forms = _forms(ours.sample), _forms(theirs.sample)
    for side, forms, other, other_forms in (
        (ours, our_forms, theirs, their_forms),
        (theirs, their_forms, ours, our_forms),
    ):
        for form, share in forms.items():
            is_hash = "hashes" in form
            # A plain form that is missing from a short list, or rare, may be so by chance.
            is_telling = is_hash or (form != "other text" and share * len(other.sample) >= 10)
            if other_forms and form not in other_forms and share >= 0.01 and is_telling:
                usual = max(other_forms, key=lambda name: other_forms[name])
                remedy = "Hash and encode both files in the same way, or neither."
                yield (
                    f"{side.label} holds {'' if share > 0.9 else 'some '}{form}, but "
                    f"{other.label} holds {usual}. These cannot match, so the exposure may be "
                    f"too low. {remedy if is_hash or 'hashes' in usual else _SAME_WAY}"
                )
                if share > 0.9:
                    return


def _forms(sample: pl.Series) -> dict[str, float]:
    """The share of each form that occurs."""
    patterns = dict(_PLAIN_FORMS)
    for size, name in _HASH_BYTES.items():
        patterns[f"hashes in hex (as long as {name})"] = f"(0x)?[0-9a-fA-F]{{{2 * size}}}"
    for size, name in _HASH_BYTES.items():
        letters = -(-size * 4 // 3)
        patterns[f"hashes in base64 (as long as {name})"] = f"[A-Za-z0-9+/_-]{{{letters}}}={{0,2}}"
    shares, rest = {}, sample.str.strip_chars()
    for form, pattern in patterns.items():
        fits = rest.str.contains(f"^{pattern}$")
        if "base64" in form:
            fits &= rest.str.contains("[a-z][A-Z]|=")
        shares[form], rest = int(fits.sum()) / max(len(sample), 1), rest.filter(~fits)
    shares["other text"] = len(rest) / max(len(sample), 1)
    return {form: share for form, share in shares.items() if share}


def _lost_digits(side: Identifiers, other: Identifiers) -> Iterator[str]:
    """Long numbers that were rounded, and then written out in full."""
    long = side.sample.filter(side.sample.str.contains(r"^[1-9][0-9]{15,24}$"))
    if long.is_empty():
        return
    # By chance, one 16-digit number in ten ends in a zero.
    ours, theirs = _rounded_share(long), _rounded_share(other.sample)
    chance = 0.1 if (long.str.len_bytes() <= 17).any() else 0.02
    spread = (chance / len(long)) ** 0.5 + (chance / max(len(other.sample), 1)) ** 0.5
    if ours > theirs + 3 * spread:
        yield (
            f"{side.label} has long numbers whose last digits look rounded, as by a spreadsheet "
            "or a float. Those match nobody. Export the column again from its source, as text."
        )


def _rounded_share(sample: pl.Series) -> float:
    long = sample.filter(sample.str.contains(r"^[1-9][0-9]{15,24}$"))
    rounded = sum(
        not number[15:].strip("0") or (len(number) > 17 and float(number) == int(number))
        for number in long
    )
    return float(rounded / max(len(long), 1))


def _garbled(side: Identifiers) -> Iterator[str]:
    if side.form is None and side.text.str.contains("\ufffd|Ã[\x80-\xbf]|ã[©¼¶¤±§¡³]").any():
        yield (
            f"{side.label} has letters that an earlier change of encoding garbled. Those "
            "identifiers may match nobody. Export the file again as UTF-8."
        )


def _header_is_person(side: Identifiers, other: Identifiers) -> Iterator[str]:
    heading = side.table.heading(side.key[0])
    is_doubtful = bool(heading) and not side.table.header_is_sure
    if kind_of(heading) in (Kind.EMAIL, Kind.DIGEST, Kind.NUMBER) or (
        is_doubtful and (other.text == heading).any()
    ):
        yield (
            f"The header of {side.table.name} looks like a person, who is then left out. Read "
            "it with no header: --header-line 0, or --protected-header-line 0 for the protected "
            "set, or the same setting where a frame is loaded."
        )


def _other_column(side: Identifiers, other: Identifiers, flag: str) -> str | None:
    table = other.table
    for column in table.columns[:_SEARCHED_COLUMNS]:
        if column not in other.key and table.sample(column):
            text = table.filled(column)
            found = text.filter(text.is_in(side.sample.implode())).n_unique()
            if found > len(side.sample) / 100:
                return f"Some occur in another column of {table.name}: {flag} {table.label(column)}"
    return None
