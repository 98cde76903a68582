"""Spelling out `**options` for `help()`, notebooks and editors that look at a live function."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_type_hints

from anonpsi.api.declared import options_of
from anonpsi.api.python_errors import with_keywords

Function = TypeVar("Function", bound=Callable[..., Any])

_WIDTH = 96


def spelled_out(function: Function) -> Function:
    """List each key of the function's `**options: Unpack[...]` in its signature and docstring."""
    signature = inspect.signature(function)
    *named, options = signature.parameters.values()
    [group] = get_args(options.annotation)
    keywords = [
        inspect.Parameter(
            name, options.KEYWORD_ONLY, default=False if kind is bool else None, annotation=kind
        )
        for name, kind in get_type_hints(group).items()
    ]
    function.__signature__ = signature.replace(parameters=[*named, *keywords])  # type: ignore[attr-defined]
    lines = [
        textwrap.fill(
            f"{option.name}: {with_keywords(str(option.help))}",
            _WIDTH,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
        )
        for option in options_of(group).values()
    ]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *lines])
    return function
