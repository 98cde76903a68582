"""`anonpsi advise`: what to change so that few enough people are exposed."""

from typing import Any

from anonpsi.api.options import AdviseOptions
from anonpsi.cli.options import Json, Out, OwnList, ProtectedFile, TargetsFile, flags, own_list
from anonpsi.cli.output import Output, note


@flags(AdviseOptions, OwnList, Json, Out)
def advise(
    targets_file: TargetsFile = None, protected_file: ProtectedFile = None, **options: Any
) -> None:
    """Find the least costly protections that keep the people exposed within a limit.

    Give the inputs as for audit. Protections that you name stay, or are replaced by stronger ones.
    """
    from anonpsi.api import commands

    output, protected = Output.taken_from(options), own_list(protected_file, options)
    options["curve"] = options.get("curve") or output.out is not None
    result = commands.advise(targets_file, protected, options | {"progress": True}, note)
    output.deliver(result)
