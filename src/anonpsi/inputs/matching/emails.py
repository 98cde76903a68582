"""Ways to write one mailbox's address, which ad platforms even out before they match."""

import polars as pl

_ALIASES = {
    "googlemail.com": "gmail.com",
    "me.com": "icloud.com",
    "mac.com": "icloud.com",
    "protonmail.com": "proton.me",
    "protonmail.ch": "proton.me",
    "pm.me": "proton.me",
    "ya.ru": "yandex.ru",
    "yandex.com": "yandex.ru",
}

ALIASED = "@(" + "|".join(domain.replace(".", r"\.") for domain in _ALIASES) + ")$"
TAGGED = r"[^@]\+[^@]*@"
DOTTED = r"\.[^@]*@gmail\.com$"
"""Gmail ignores dots. At other hosts, ann.lee and annlee are two people."""
MARKS = ["+", "@gmail.com", *(f"@{domain}" for domain in _ALIASES)]
"""An address with another spelling holds one of these."""


def without_alias(text: pl.Series) -> pl.Series:
    aliases, domains = (
        [f"@{domain}" for domain in side] for side in zip(*_ALIASES.items(), strict=True)
    )
    return text.str.replace_many(aliases, domains)


def without_tag(text: pl.Series) -> pl.Series:
    return text.str.replace(r"\+[^@]*@", "@")


def without_dots(text: pl.Series) -> pl.Series:
    return text.str.replace_many(["@gmail.com", "."], ["@gmail.com", ""], leftmost=True)


STEPS = ((ALIASED, without_alias), (TAGGED, without_tag), (DOTTED, without_dots))
"""Where each change applies, in the order in which they are made."""
