"""`python -m bench`: run the sections, and print one Markdown table for each."""

import argparse
import time
from collections import Counter
from importlib import import_module
from pathlib import Path

from bench.figures import table
from bench.machine import describe_machine
from bench.settings import Settings

SECTIONS = (
    *("splitting", "joint", "sums", "powers", "features", "protections"),
    *("peer", "scaling", "advice", "reading", "waiting"),
)
"""Each is a module with a `TITLE`, and a `measure(settings)` that yields figures."""


def main(arguments: list[str] | None = None) -> None:
    sections, settings = _parse(arguments)
    print(describe_machine(), end="\n\n")
    if settings.quick:
        print("A quick run only shows that the benchmark works. Do not quote its figures.\n")
    verdicts, start = Counter(), time.perf_counter()
    for name in sections:
        section, began = import_module(f"bench.{name}"), time.perf_counter()
        figures = list(section.measure(settings))
        verdicts.update(figure.verdict for figure in figures)
        print(f"## {section.TITLE}\n\n{table(figures)}\n")
        print(f"Section `{name}`, {time.perf_counter() - began:.0f} s.\n", flush=True)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items() if verdict)
    print(f"In all: {tally or 'no targets'}, in {(time.perf_counter() - start) / 60:.1f} minutes.")


def _parse(arguments: list[str] | None) -> tuple[list[str], Settings]:
    parser = argparse.ArgumentParser(
        prog="python -m bench", description="Measure anonpsi's strength and cost."
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"default: all of {', '.join(SECTIONS)}")
    add("--data", type=Path, metavar="DIR", help="holds the real data, in cdnow/ and covid/")
    add("--peer", type=Path, metavar="DIR", help="a checkout of the paper's authors' code")
    add(
        "--sketch",
        type=Path,
        metavar="FILE",
        help="a script to time joint against, which defines joint(ask, size, budget, rng)",
    )
    add("--quick", action="store_true", help="few trials, only to see that it all runs")
    given = parser.parse_args(arguments)
    for name in given.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name!r}. Choose from: {', '.join(SECTIONS)}.")
    try:
        settings = Settings(given.quick, given.data, given.peer, given.sketch)
    except FileNotFoundError as error:
        parser.error(str(error))
    return given.sections or list(SECTIONS), settings


if __name__ == "__main__":
    main()
