"""`anonpsi audit`: how many people a partner can expose."""

from dataclasses import replace

import typer

from anonpsi.cli.options import (
    AcceptWarnings,
    Curve,
    FailAbove,
    Machines,
    PlanOptions,
    grouped,
)
from anonpsi.cli.output import ABOVE_LIMIT, Output, announced, complain


@grouped
def audit(
    options: PlanOptions,
    machines: Machines,
    output: Output,
    curve: Curve = False,
    fail_above: FailAbove = None,
    accept_warnings: AcceptWarnings = False,
) -> None:
    """Play the partner, and count the people whom it exposes.

    Give two files, or one file with --member-column, or --size and --members.
    """
    from anonpsi.assessment.audit import run_audit
    from anonpsi.assessment.gate import Gate

    gate = Gate(fail_above, accept_warnings)
    output.check()
    with machines.workers() as workers:
        result = run_audit(announced(options.plan()), workers, curve or output.out is not None)
    output.deliver(replace(result, limit=fail_above))
    if (reason := gate.why_closed(result)) is not None:
        complain(reason)
        raise typer.Exit(ABOVE_LIMIT)
