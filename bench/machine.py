"""The machine that the figures come from."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from joblib import cpu_count


def describe_machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "polars"))
    return (
        f"anonpsi {version('anonpsi')} on {cpu_count()} cores ({_processor()}) with "
        f"{memory / 1e9:.0f} GB, {platform.system()}, Python {platform.python_version()}, "
        f"{libraries}. The load average at the start was {os.getloadavg()[0]:.1f}."
    )


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = listing.exists() and re.search(r"model name\s*: (.+)", listing.read_text())
    return named[1] if named else platform.machine()
