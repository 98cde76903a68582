"""`anonpsi audit`: how many people a partner can expose."""

from typing import Any

from anonpsi.api.options import AuditOptions
from anonpsi.cli.options import Json, Out, OwnList, ProtectedFile, TargetsFile, flags, own_list
from anonpsi.cli.output import Output, note


@flags(AuditOptions, OwnList, Json, Out)
def audit(
    targets_file: TargetsFile = None, protected_file: ProtectedFile = None, **options: Any
) -> None:
    """Play the partner, and count the people whom it exposes.

    Give two files, or one file with --member-column, or --size and --members.
    """
    from anonpsi.api import commands

    output, protected = Output.taken_from(options), own_list(protected_file, options)
    options["curve"] = options.get("curve") or output.out is not None
    result = commands.audit(targets_file, protected, options | {"progress": True}, note)
    output.deliver(result)
