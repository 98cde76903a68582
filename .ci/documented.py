"""Run the commands and the Python in the given pages, as a reader would copy them.

They run in a scratch folder that holds examples/, the CDNOW log and two generated files,
targets.csv and protected.csv. Commands on the real data sets are skipped where those are absent.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

CHECKOUT = Path(__file__).resolve().parents[1]
CDNOW = CHECKOUT.parent / "shared" / "data" / "cdnow" / "CDNOW_master.txt"
REAL_DATA = re.compile(r"CDNOW_master|customers_1997")
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^(?:\$ )?((?:\.venv/bin/)?(?:anonpsi|python) .*)", re.MULTILINE)
PEOPLE = 2000


def prepare(scratch: Path) -> Path:
    folder = scratch / "checkout"
    folder.mkdir()
    (folder / "examples").symlink_to(CHECKOUT / "examples")
    (folder / ".venv").symlink_to(sys.prefix)
    if CDNOW.exists():
        shutil.copy(CDNOW, folder)
    rng = np.random.default_rng(0)
    targets, protected = ["email,spend,region,joined,buyer"], ["email"]
    for person in range(PEOPLE):
        email, region = f"person{person}@example.com", person % 4
        is_buyer = rng.random() < 0.1 * (region + 1)
        spend, day = rng.lognormal(3.5, 1), rng.integers(1, 8)
        buyer = "yes" if is_buyer else "no"
        targets.append(f"{email},{spend:.2f},{'NESW'[region]},2024-03-{day:02},{buyer}")
        protected += [email] * is_buyer
    (folder / "targets.csv").write_text("\n".join(targets) + "\n")
    (folder / "protected.csv").write_text("\n".join(protected) + "\n")
    return folder


def programs(page: str) -> Iterator[list[str]]:
    """Each command by itself, and all of a page's Python as one program, where it begins."""
    blocks = BLOCK.findall(page)
    python = [text for language, text in blocks if language == "python"]
    for language, text in blocks:
        if language in ("sh", "bash", "console"):
            for command in COMMAND.findall(text.replace("\\\n", " ")):
                yield ["bash", "-c", command]
        elif language == "python" and python:
            yield [sys.executable, "-c", "\n".join(python)]
            python = []


def passes(program: list[str], folder: Path) -> bool:
    text = program[-1]
    if REAL_DATA.search(text) and not CDNOW.exists():
        print("skipped, for want of the real data:", text.splitlines()[0])
        return True
    print("running:", text.splitlines()[0], flush=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        program, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    gate_closed = done.returncode == 1 and "--fail-above" in text and "Failed:" in done.stderr
    if done.returncode and not gate_closed:
        print(done.stdout, done.stderr, f"exit status {done.returncode}", sep="\n")
        return False
    return True


def main(pages: list[str]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = prepare(Path(scratch))
        found = [each for page in pages for each in programs(Path(page).read_text("utf-8"))]
        failed = [program for program in found if not passes(program, folder)]
    print(f"{len(found)} found, {len(failed)} failed")
    return 1 if failed or not found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
