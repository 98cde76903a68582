"""Looser forms that are applied to both files' identifiers, one on top of another."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote

import polars as pl

from anonpsi.inputs.matching import emails
from anonpsi.inputs.matching.identifiers import NOT_ASCII, TIDY_EMAIL, Identifiers, changed_where

_PUNCTUATION = [*" \t-_.,:;/\\+=()[]{}<>'\"#"]
_ESCAPE = r"%[0-9a-fA-F]{2}"
_ASCII_ESCAPES = {f"%{code:{case}}": chr(code) for code in range(32, 127) for case in "xX"}


@dataclass(frozen=True)
class Respelling:
    """One way in which two spellings of an identifier may differ."""

    cause: str
    remedy: str
    pattern: str
    """Where it can occur."""
    loosen: Callable[[pl.Series], pl.Series]


def _url_decoded(text: pl.Series) -> pl.Series:
    # Polars does the common escapes at speed, and leaves Python those beyond ASCII.
    text = text.str.replace(r"(?i)^%2b([0-9])", "${1}").str.replace_many(_ASCII_ESCAPES)
    return changed_where(text, _ESCAPE, lambda cells: pl.Series(list(map(unquote, cells))))


SAME_WAY = "Write them the same way in both files."
_SPACES = Respelling(
    "spaces around them", "Leave out --exact-ids.", r"^\s|\s$", lambda text: text.str.strip_chars()
)
_CASE = Respelling(
    "letter case",
    "If case means nothing in them, add --ignore-case, and leave out --exact-ids.",
    r"[A-Z]|[^\x00-\x7f]",
    lambda text: text.str.to_lowercase(),
)
_ACCENTS = Respelling(
    "accents",
    "Write them the same way in both files, or check --encoding.",
    NOT_ASCII,
    lambda text: text.str.normalize("NFKD").str.replace_all(r"[\p{M}\p{Cf}]", ""),
)
_POINT_ZERO = Respelling(
    'a decimal point and zeros at the end (".0"), which storing them as floats adds',
    "Export them as text, or add --numeric-ids.",
    r"^[0-9]+[.,]0{1,2}$|^[0-9]{4,}\.0+$",
    lambda text: text.str.strip_chars_end("0").str.strip_chars_end(".,"),
)
_WRAPPING = Respelling(
    "a name, quotes or marks around the address",
    SAME_WAY,
    r"""^mailto:|[<>"',;]|\.$""",
    lambda text: text.str.replace(r"""^(?:.*[<:"' ])?([^<>"' ]+@[^<>"',; ]*\w).*$""", "${1}"),
)
_MARKS = Respelling(
    "punctuation or spaces",
    SAME_WAY,
    r"^[^@]*[ -/:-?\[-`{-~][^@]*$|^0x",
    lambda text: text.str.strip_prefix("0x").str.replace_many(_PUNCTUATION, [""]),
)
_ZEROS = Respelling(
    "leading zeros, which a spreadsheet or a numeric column drops",
    "Export them as text, or add --numeric-ids.",
    r"^0[^@]*$",
    lambda text: text.str.strip_chars_start("0"),
)
_PADDING = Respelling(
    "zeros after a prefix",
    SAME_WAY,
    r"^[A-Za-z]+0[0-9]+$",
    lambda text: text.str.replace(r"0+", ""),
)
_URL_ENCODING = Respelling(
    "URL encoding, such as %40 for @", "Decode them, and export them again.", _ESCAPE, _url_decoded
)
_AS_PLATFORMS = "Add --canonical-emails to match them, as ad platforms do."
_MAILBOX_CAUSES = (
    "an alias of the domain, such as googlemail.com",
    "a tag after + in the address",
    "dots in a Gmail address",
)
_MAILBOX = [
    Respelling(cause, _AS_PLATFORMS, *step)
    for cause, step in zip(_MAILBOX_CAUSES, emails.STEPS, strict=True)
]


def respellings_for(ours: Identifiers, theirs: Identifiers) -> tuple[list[Respelling], str]:
    """The steps that could matter to two columns, and a pattern for the cells that any changes."""
    if ours.form == theirs.form == TIDY_EMAIL:
        return _MAILBOX, "|".join(map(re.escape, emails.MARKS))
    if ours.form is not None and ours.form == theirs.form:
        # Of the tidy forms only base64 has both cases, which one file may have lost.
        has_lost_case = "A-Za-z" in ours.form and _case_has_meaning(ours) != _case_has_meaning(
            theirs
        )
        return ([_CASE], _CASE.pattern) if has_lost_case else ([], "")
    steps = [_URL_ENCODING, _SPACES, _CASE, _ACCENTS, _POINT_ZERO, _WRAPPING, *_MAILBOX]
    steps += [_MARKS, _ZEROS, _PADDING]
    if _case_has_meaning(ours) and _case_has_meaning(theirs):
        steps.remove(_CASE)
    return steps, "|".join(step.pattern for step in steps)


def _case_has_meaning(side: Identifiers) -> bool:
    """Whether these are random strings of both cases, as base64 is."""
    return 2 * side.sample.str.contains(r"^[^ @]*[a-z][^ @]*[A-Z][^ @]*$").sum() > len(side.sample)
