"""How an option is declared once, to serve as a flag, a Python keyword and a settings key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints


@dataclass(frozen=True)
class Help:
    """What `--help` and the docstrings say about an option."""

    topic: str
    """The heading that it is listed under."""
    metavar: str
    text: str
    default: object = None
    """Only shown. The default itself lives with the code that uses the option."""
    common: bool = False
    """Whether `--help` lists it first."""
    path: bool = False
    """Whether it names a file or a folder."""

    def __str__(self) -> str:
        return self.text if self.default is None else f"{self.text} Default: {self.default}."


@dataclass(frozen=True)
class Option:
    """One key of a `TypedDict` in `anonpsi.api.options`."""

    name: str
    annotation: Any
    help: Help

    @property
    def key(self) -> str:
        """Its name in a settings file."""
        return self.name.replace("_", "-")

    @property
    def flag(self) -> str:
        return f"--{self.key}"

    @property
    def kind(self) -> type:
        """The type of one value, apart from any `choices`: bool, int, float or str."""
        kinds = list(_alternatives(self.annotation))
        return next((kind for kind in (bool, str, float, int) if kind in kinds), str)

    @property
    def choices(self) -> tuple[str, ...]:
        """The words that it takes."""
        return tuple(each for each in _alternatives(self.annotation) if isinstance(each, str))

    @property
    def is_repeatable(self) -> bool:
        return Sequence in _alternatives(self.annotation)


@cache
def options_of(*groups: type) -> dict[str, Option]:
    """The options in these `TypedDict`s, by name. A key with no `Help` is for Python alone."""
    options = {}
    for group in groups:
        for name, hint in get_type_hints(group, include_extras=True).items():
            if get_origin(hint) is Annotated:
                options[name] = Option(name, *get_args(hint))
    return options


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin in (Union, UnionType):
        for each in get_args(annotation):
            yield from _alternatives(each)
    elif origin is Literal:
        yield from get_args(annotation)
    else:
        yield origin or annotation
