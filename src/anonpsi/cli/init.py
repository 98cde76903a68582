"""`anonpsi init`: a settings file to start from."""

from typing import Annotated

import typer

from anonpsi.api.settings.preset import PRESET_NAMES, Preset


def init(
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Start from a platform's published rules: {', '.join(PRESET_NAMES)}.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Print a commented settings file. Save it with: anonpsi init > anonpsi.toml"""
    from anonpsi.api.settings.template import settings_template

    print(settings_template(None if preset is None else Preset.named(preset)), end="")
